// The ceiling for the service: a Fastify route that parses the body and answers with a constant, and a WebSocket that
// answers each message with an empty one.

import Fastify from 'fastify';
import { WebSocketServer } from 'ws';

const app = Fastify();
app.post('/models/:id/:operation', () => ({
  nData: 200000,
  y: [0.1234567890123456],
  covered: [true],
}));
new WebSocketServer({ server: app.server }).on('connection', (socket) =>
  socket.on('message', () => socket.send('')),
);
console.log(`listening on ${await app.listen({ host: '127.0.0.1', port: 0 })}`);

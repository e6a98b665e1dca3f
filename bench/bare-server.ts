// A Fastify route that parses the body and answers with a constant: the ceiling for the service.

import Fastify from 'fastify';

const app = Fastify();
app.post('/models/:id/:operation', () => ({
  nData: 200000,
  y: [0.1234567890123456],
  covered: [true],
}));
console.log(`listening on ${await app.listen({ host: '127.0.0.1', port: 0 })}`);

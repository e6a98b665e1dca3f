import { once } from 'node:events';
import { WebSocket } from 'ws';

/** A plain WebSocket to a model, whose replies are collected. */
export async function open(t, api, path = '/models/arm/stream', options = {}) {
  const socket = new WebSocket(api.url.replace('http', 'ws') + path, options);
  const replies = [];
  socket.on('message', (data, isBinary) =>
    replies.push(isBinary ? [...new Float64Array(new Uint8Array(data).buffer)] : JSON.parse(data)),
  );
  await once(socket, 'open');
  t.teardown(() => socket.terminate());
  const send = (message) =>
    socket.send(
      typeof message === 'string' || ArrayBuffer.isView(message)
        ? message
        : JSON.stringify(message),
    );
  const exchange = async (messages) => {
    messages.forEach(send);
    return receive(messages.length);
  };
  const receive = async (count) => {
    while (replies.length < count) await once(socket, 'message');
    return replies.splice(0);
  };
  return { socket, replies, send, receive, exchange };
}

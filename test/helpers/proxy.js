import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A TCP proxy on loopback. `filter(direction, bytes)` returns false to cut the connection there. */
export async function proxy(t, port, filter) {
  const sockets = new Set();
  const server = createServer((client) => {
    const upstream = connect(port, '127.0.0.1');
    const cut = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const [direction, from, to] of [
      ['request', client, upstream],
      ['reply', upstream, client],
    ]) {
      sockets.add(from.setNoDelay());
      from
        .on('data', (bytes) => (filter(direction, bytes) ? to.write(bytes) : cut()))
        .on('error', cut)
        .on('close', cut);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cutAll = () => sockets.forEach((socket) => socket.destroy());
  t.teardown(() => (cutAll(), server.close()));
  return { port: server.address().port, cutAll };
}

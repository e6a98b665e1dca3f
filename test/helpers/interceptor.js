import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

/**
 * An HTTP proxy on loopback in front of `api`, which lists its `requests`. While `answer(request, forward)` is
 * set, it gives each reply in the form that `forward()` does, or null to cut the connection.
 */
export async function interceptor(t, api) {
  const proxy = { requests: [], answer: undefined };
  const server = createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body: await buffer(incoming), at: performance.now() };
    proxy.requests.push(request);
    const forward = () =>
      api.send(method, url, method === 'GET' ? undefined : request.body, headers);
    const reply = await (proxy.answer ? proxy.answer(request, forward) : forward());
    if (reply === null) return response.destroy();
    request.status = reply.status;
    response.writeHead(reply.status, reply.headers?.etag ? { ETag: reply.headers.etag } : {});
    response.end(ArrayBuffer.isView(reply.body) ? reply.body : JSON.stringify(reply.body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => (server.closeAllConnections(), server.close()));
  return Object.assign(proxy, { url: `http://127.0.0.1:${server.address().port}` });
}

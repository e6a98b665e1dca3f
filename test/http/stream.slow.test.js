import { once } from 'node:events';
import t from 'tap';
import { CROSS, crossData, packed, times, trained } from '../helpers/data.js';
import { nextCall } from '../helpers/pool.js';
import { refused, serve } from '../helpers/service.js';
import { open } from '../helpers/stream.js';

async function serveArm(t, flags) {
  const api = await serve(t, flags);
  await api.post('/models', { id: 'arm', ...CROSS }, { authorization: 'Bearer full' });
  return api;
}

t.test(
  'messages sent without waiting take effect in order, and are answered in order',
  async (t) => {
    const stream = await open(t, await serveArm(t));
    const twin = trained(CROSS);
    const messages = times(1500, (id) => {
      const { x, y } = crossData(id % 500 === 7 ? 3000 : 1, id);
      const body = x.length > 1 ? { x, y } : { x: x[0], y: y[0] };
      return id % 5 === 4
        ? { id, op: 'predict', x: [0.1, 0.2], include: ['conf'] }
        : { id: `u${id}`, op: 'update', idempotencyKey: id % 2 ? `k${id}` : undefined, ...body };
    });
    const expected = messages.map(({ id, op, x, y, include }) => ({
      id,
      ...(op === 'update' ? twin.update(x, y) : twin.predict(x, { include })),
    }));
    t.ok(JSON.stringify(await stream.exchange(messages)) === JSON.stringify(expected));
  },
);

t.test('binary messages carry the same, and a key prefix makes them safe to resend', async (t) => {
  const stream = await open(t, await serveArm(t), '/models/arm/stream?keyPrefix=robot');
  const data = crossData(400);
  const twin = trained(CROSS);
  const { maxW } = twin.update(data.x, data.y);
  const { y, jacobian } = twin.predict([0.1, 0.2], { cutoff: 0.01, include: ['jacobian'] });
  const update = Float64Array.of(1, 7, 4, 0, ...packed(data));
  t.strictSame(
    await stream.exchange([update, update, Float64Array.of(2, 8, 8 + 64, 0.01, 0.1, 0.2)]),
    [
      [1, 7, 400, 0, 0, ...maxW.flat()],
      [1, 7, 400, 2, 0],
      [2, 8, 400, 0, 0, ...y, ...jacobian[0], 1],
    ],
  );
});

t.test('a step predicts from all that came before it, and then learns', async (t) => {
  const stream = await open(t, await serveArm(t));
  const twin = trained(CROSS);
  const messages = times(600, (id) => {
    const { x, y } = crossData(id % 50 === 7 ? 20 : 1, id);
    const body = x.length > 1 ? { x, y } : { x: x[0], y: y[0] };
    return id % 4
      ? { id, op: 'step', ...body, include: ['conf'] }
      : { id, op: 'update', ...body, include: [] };
  });
  const expected = messages.map(({ id, op, x, y, include }) => ({
    id,
    ...(op === 'step' && twin.predict(x, { include })),
    ...twin.update(x, y, { include: [] }),
  }));
  t.strictSame(await stream.exchange(messages), expected);
});

t.test('a binary step that is sent again is learned once', async (t) => {
  const stream = await open(t, await serveArm(t), '/models/arm/stream?keyPrefix=robot');
  const twin = trained(CROSS);
  twin.update([0.1, 0.2], [0.7]);
  const step = Float64Array.of(3, 7, 4, 0, 0.1, 0.2, 0.7);
  const { y, maxW } = twin.predict([0.1, 0.2], { cutoff: 0, include: ['maxW'] });
  t.strictSame(await stream.exchange([step, step]), [
    [3, 7, 1, 0, 0, 0, 0],
    [3, 7, 1, 2, 0, ...y, ...maxW],
  ]);
});

t.test('a bad message is answered, and the socket stays open', async (t) => {
  const api = await serveArm(t, { maxRows: 2 });
  const stream = await open(t, api);
  const cases = [
    ['{', undefined, /not JSON/],
    ['null', undefined, /must be an object/],
    [{ id: 1, op: 'learn' }, 1, /one of update, predict/],
    [{ id: 2, op: 'update', x: [1], y: 1 }, 2, /x has 1 value/],
    [{ id: 3, op: 'predict', x: [1, 2], more: 1 }, 3, /unknown key/],
    [{ id: {}, op: 'predict', x: [1, 2] }, undefined, /id is an object/],
    [{ id: 4, op: 'update', ...crossData(3) }, 4, /--max-rows/],
    [new Uint8Array(3), undefined, /3 bytes/],
    [Float64Array.of(5, 5, 0, 0, 1, 2), 5, /op is 5/],
    [{ id: 7, op: 'step', x: [1, 2] }, 7, /y is missing/],
    [{ id: 8, op: 'step', x: [1, 2], y: 1, cutoff: 2 }, 8, /cutoff is 2/],
    [Float64Array.of(2, 6, 0, 0, 1, NaN), 6, /is NaN/],
  ];
  const replies = await stream.exchange([
    ...cases.map(([message]) => message),
    { op: 'predict', x: [0, 0] },
  ]);
  cases.forEach(([, id, message], i) =>
    t.match([replies[i].id === id, replies[i].error], [true, { code: /^LWPR_/, message }]),
  );
  t.strictSame(replies.at(-1), { nData: 0, y: [0], covered: [false] });

  await api.delete('/models/arm');
  t.match(await stream.exchange([{ id: 9, op: 'predict', x: [0, 0] }]), [
    { id: 9, error: { code: 'LWPR_MODEL_NOT_FOUND' } },
  ]);
  const closed = once(stream.socket, 'close');
  await api.close();
  t.equal((await closed)[0], 1001);
});

t.test('keys and origins count as they do over REST', async (t) => {
  const api = await serveArm(t, { apiKeys: 'full', readKeys: 'read', predictKeys: 'ask' });
  const as = (key) => ({ headers: { authorization: `Bearer ${key}` } });
  await t.rejects(open(t, api), /401/);
  await t.rejects(open(t, api, '/models/none/stream', as('full')), /404/);
  for (const key of ['read', 'ask']) {
    const reader = await open(t, api, undefined, as(key));
    t.match(
      await reader.exchange([
        { op: 'update', x: [0, 0], y: 0 },
        { op: 'step', x: [0, 0], y: 0 },
        { op: 'step', x: [0, 0], y: 0, at: [0, 0] },
        Float64Array.of(4, 1, 0, 0, 1, 0, 0, 0, 0, 0),
        { op: 'predict', x: [0, 0] },
      ]),
      [...times(4, () => ({ error: { code: 'LWPR_READ_ONLY' } })), { nData: 0 }],
    );
  }
  await t.rejects(open(t, await serveArm(t), undefined, { origin: 'https://evil.example' }), /403/);
});

t.test('a client that does not read is not read from either', async (t) => {
  const api = await serveArm(t);
  const stream = await open(t, api);
  stream.socket.pause();
  const query = Float64Array.from({ length: 4 + 2 * 4000 }, (_, i) => [2, 0, 32, 0.001][i] ?? 0);
  times(800, () => stream.send(query));
  const [served] = api.service.app.websocketServer.clients;
  while (served.bufferedAmount < 2 ** 20) await nextCall(served, 'send');
  while (!served.isPaused) await nextCall(served, 'pause');
  // A session that went on would answer several messages for each of these round trips.
  for (let trip = 0; trip < 20; trip++) await api.post('/models/arm/predict', { x: [0, 0] });
  t.ok(
    served.bufferedAmount < 2e6 && stream.socket.bufferedAmount > 1e7,
    'the backlog stays with the client',
  );
  stream.socket.resume();
  t.equal((await stream.receive(800)).length, 800);
});

t.test('a flood of unread pongs holds up nobody else', async (t) => {
  const api = await serveArm(t);
  const stream = await open(t, api);
  stream.socket.ping();
  await once(stream.socket, 'pong');
  stream.socket.pause();
  const [served] = api.service.app.websocketServer.clients;
  // The update is behind the pings, so once it is answered, so are they.
  do {
    times(5000, () => stream.socket.ping(Buffer.alloc(125)));
    stream.send({ op: 'update', x: [0, 0], y: 0 });
    await nextCall(served, 'send');
  } while (served.bufferedAmount < 2 ** 20);
  t.ok((await api.get('/models/arm')).nData > 0);
  t.ok(served.bufferedAmount < 1.1e6);
});

t.test('plain requests are served, even if they offer HTTP/2', async (t) => {
  const api = await serveArm(t);
  refused(t, await api.send('GET', '/models/arm/stream'), 426, 'LWPR_UPGRADE_REQUIRED');
  t.equal(
    (await api.post('/models/arm/update', crossData(5), { connection: 'Upgrade', upgrade: 'h2c' }))
      .nData,
    5,
  );
});

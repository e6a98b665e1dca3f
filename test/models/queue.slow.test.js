import { connect } from 'node:net';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { ModelQueue } from '#src/models/loaded/model-queue.js';
import { has } from '../helpers/assertions.js';
import {
  CROSS,
  crossData,
  packed,
  sameBytes,
  slice,
  smoothData,
  times,
  trained,
  updateOf,
} from '../helpers/data.js';
import { nextCall, pauseAfterSlice } from '../helpers/pool.js';
import { refused, serve } from '../helpers/service.js';

/** Slow enough that a batch takes many slices. */
const HEAVY = { nIn: 8, nOut: 2, initD: 2, wGen: 0.3 };
const long = smoothData(HEAVY, 12_000);
const longTwin = trained(HEAVY, long);

await t.test('concurrent clients are learned in the order that nData tells', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'shared', ...CROSS });
  const [updates, predictions] = [[], []];
  await Promise.all(
    times(8, async (client) => {
      for (let step = 0; step < 40; step++) {
        const data = crossData(1 + ((client * step) % 30), 100 * client + step);
        updates.push({ data, reply: await api.post('/models/shared/update', data) });
        predictions.push(
          await api.post('/models/shared/predict', {
            x: [0.1, 0.2],
            include: client % 2 ? ['conf'] : [],
          }),
        );
      }
    }),
  );
  const twin = new Lwpr(CROSS);
  const states = new Map();
  for (const { data, reply } of updates.sort((a, b) => a.reply.nData - b.reply.nData)) {
    const replies = data.x.map((x, i) => {
      const one = twin.update(x, data.y[i]);
      states.set(twin.nData, twin.predict([0.1, 0.2]).y[0]);
      return one;
    });
    if (
      JSON.stringify([reply.nData, reply.y]) !==
      JSON.stringify([twin.nData, replies.map(({ y }) => y)])
    )
      t.fail('a reply differs');
  }
  t.ok(sameBytes(await api.get('/models/shared/file'), twin.toFile()));
  t.ok(
    predictions.every(({ nData, y }) => states.get(nData) === y[0]),
    'each prediction saw whole samples',
  );
});

await t.test(
  'during a long batch, predictions and other models go on, even on one thread',
  async (t) => {
    const api = await serve(t, { numThreads: 1 });
    await api.post('/models', { id: 'busy', ...HEAVY });
    await api.post('/models', { id: 'other', ...CROSS });
    const batch = api.post('/models/busy/update?include=', packed(long));
    const resume = await pauseAfterSlice(api.service.pool);
    const file = api.get('/models/busy/file');
    const other = api.post('/models/other/update', crossData(2000));
    const prediction = api.post('/models/busy/predict', { x: long.x.slice(0, 300) });
    await nextCall(ModelQueue.prototype, 'predict');
    resume();
    t.equal((await Promise.race([other, batch])).nData, 2000, 'the other model finishes first');
    const answer = await prediction;
    t.ok(answer.nData < 12_000, `answered at ${answer.nData}`);
    t.strictSame(
      answer.y,
      trained(HEAVY, slice(long, 0, answer.nData)).predict(long.x.slice(0, 300)).y,
      'from one state',
    );
    t.same(await batch, { nData: 12_000 });
    t.ok(sameBytes(await file, longTwin.toFile()), 'a file never has part of a batch');
  },
);

await t.test('a stream of long predictions does not starve updates', async (t) => {
  const api = await serve(t);
  await api.put('/models/busy/file', longTwin.toFile());
  const queries = packed({ x: long.x.slice(0, 5000) });
  const seen = new Set();
  const clients = times(3, async () => {
    while (!seen.has(12_001)) seen.add((await api.post('/models/busy/predict', queries)).nData);
  });
  (await pauseAfterSlice(api.service.pool, () => seen.size))();
  t.equal((await api.post('/models/busy/update', slice(long, 0, 1))).nData, 12_001);
  await Promise.all(clients);
});

await t.test('a full queue answers 429, and loses nothing that it took', async (t) => {
  const api = await serve(t, { queueBytes: '1MB' });
  await api.post('/models', { id: 'busy', ...HEAVY });
  const batch = api.post('/models/busy/update', packed(long));
  const resume = await pauseAfterSlice(api.service.pool);
  const reply = await api.send('POST', '/models/busy/update', slice(long, 0, 10));
  refused(t, reply, 429, 'LWPR_BUSY', /--queue-bytes is 1000000/);
  t.equal(reply.headers['retry-after'], '1');
  resume();
  t.equal((await api.send('POST', '/models/busy/predict', { x: long.x[0] })).status, 200);
  await batch;
  t.equal((await api.post('/models/busy/update', slice(long, 0, 10))).nData, 12_010);
});

for (const nOut of [2, 1]) {
  await t.test(
    `workers killed in an update of ${nOut} output(s) leave no half-learned model`,
    async (t) => {
      const api = await serve(t, { checkpointBytes: 1 });
      const settings = { ...HEAVY, nOut };
      const data = smoothData(settings, 12_000);
      await api.post('/models', { id: 'hit', ...settings });
      await api.post('/models/hit/update', slice(data, 0, 2000));
      const batch = api.post('/models/hit/update', slice(data, 2000));
      const { pool } = api.service;
      const reloaded = () => api.logs.some(({ msg }) => /reloading the model/.test(msg));
      (await pauseAfterSlice(pool, ({ done }) => done > 1000))();
      // A kill misses if the worker that it picks has nothing to do, or has just finished.
      const nextSlice = () =>
        Promise.race([nextCall(pool, 'workOnThreads'), batch.then(() => true)]);
      while (!(await nextSlice()) && !reloaded()) await pool.workers[0].terminate();
      t.ok(reloaded(), 'a kill hit');
      const twin = trained(settings, slice(data, 0, 2000));
      t.ok(
        JSON.stringify(await batch) ===
          JSON.stringify(twin.update(data.x.slice(2000), data.y.slice(2000))),
        'the client notices nothing',
      );
      t.ok(sameBytes(await api.get('/models/hit/file'), twin.toFile()));
      t.equal((await api.send('GET', '/readyz')).status, 200);
    },
  );
}

await t.test('a worker killed in a prediction is made up for', async (t) => {
  const api = await serve(t, { numThreads: 1 });
  await api.put('/models/hit/file', longTwin.toFile());
  const answer = api.post('/models/hit/predict', { x: long.x, include: ['conf'] });
  await nextCall(api.service.pool, 'workOnThreads');
  await api.service.pool.workers[0].terminate();
  t.ok(
    JSON.stringify(await answer) ===
      JSON.stringify(longTwin.predict(long.x, { include: ['conf'] })),
  );
});

await t.test('a client that hangs up changes nothing for the others', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'busy', ...HEAVY });
  const body = Buffer.from(packed(long).buffer);
  const begin = (bytes) => {
    const socket = connect(new URL(api.url).port, '127.0.0.1');
    socket.write(
      `POST /models/busy/update HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/octet-stream\r\nContent-Length: ${body.length}\r\n\r\n`,
    );
    socket.write(bytes);
    return socket;
  };
  const [half, whole] = [begin(body.subarray(0, 80_000)), begin(body)];
  const resume = await pauseAfterSlice(api.service.pool);
  const { uploads } = api.service;
  for (const socket of [half, whole]) socket.destroy();
  resume();
  t.ok(
    sameBytes(await api.get('/models/busy/file'), longTwin.toFile()),
    'the whole request is learned, and the half not at all',
  );
  while (uploads.bytes) await nextCall(uploads, 'add');
  t.equal(uploads.requests, 0, 'the half body is dropped');
});

await t.test('samples that wait behind a change of shape are checked again', async (t) => {
  const { service, ...api } = await serve(t);
  await api.post('/models', { id: 'shifty', ...CROSS });
  await service.models.use('shifty', async (model) => {
    const change = model.configure({ nIn: 3 });
    await t.rejects(model.run(updateOf(Float64Array.of(1, 2, 3))), {
      message: /changed to 3 inputs/,
    });
    has(t, await change, { nData: 0, settings: { nIn: 3 } });
  });
});

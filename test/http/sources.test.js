// Sources over requests, the stream and the client, and in the journal.
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { LwprClient } from '#src/index.js';
import { AUTO, ridgeData } from '../helpers/auto.js';
import { CROSS, crossData, csvOf, packed, sameBytes, times } from '../helpers/data.js';
import { proxy } from '../helpers/proxy.js';
import { asIfKilled, refused, serve } from '../helpers/service.js';
import { BAD_NAMES, BAD_SOURCE, LESSONS, NEAR } from '../helpers/sources.js';
import { countsOf, tally, taught } from '../helpers/sources.js';
import { open } from '../helpers/stream.js';

const SAMPLE = { x: NEAR, y: [1] };
const [UNNAMED, LEFT, RIGHT] = LESSONS;

async function withModel(t, settings = AUTO) {
  const api = await serve(t, { sync: 'interval' });
  await api.post('/models', { id: 'arm', ...settings });
  return { ...api, counts: async () => countsOf(await api.get('/models/arm')) };
}

t.test('a bad name is refused', async (t) => {
  const api = await withModel(t);
  const stream = await open(t, api);
  const client = new LwprClient({ url: api.url });
  const refuses = async (path, body) =>
    refused(t, await api.send('POST', path, body), 400, 'LWPR_INVALID_INPUT', BAD_SOURCE);
  const error = { code: 'LWPR_INVALID_INPUT', message: BAD_SOURCE };
  for (const source of [...BAD_NAMES, 7, null]) {
    for (const [op, body] of Object.entries({ update: SAMPLE, predict: { x: NEAR } })) {
      await refuses(`/models/arm/${op}`, { ...body, source });
      t.match(await stream.exchange([{ op, ...body, source }]), [{ error }]);
    }
    t.match(await stream.exchange([{ op: 'step', ...SAMPLE, source }]), [{ error }]);
    await t.rejects(client.stream('arm', { source }), error);
  }
  for (const query of [...BAD_NAMES.map(encodeURIComponent), 'a&source=b']) {
    await refuses(`/models/arm/update?source=${query}`, SAMPLE);
    await refuses(`/models/arm/predict?source=${query}`, { x: NEAR });
    await t.rejects(open(t, api, `/models/arm/stream?source=${query}`), /400/);
  }
  refused(
    t,
    await api.send('POST', '/models/arm/update?source=a', { ...SAMPLE, source: 'a' }),
    400,
    'LWPR_INVALID_INPUT',
    /source is both in the body and in the query/,
  );
  t.strictSame(await api.counts(), []);
});

t.test('requests teach and ask as their source, also after a kill', async (t) => {
  const api = await withModel(t);
  // It is large enough to be decoded on a worker.
  const table = { ...ridgeData(200), source: 'table' };
  const twin = taught([table, ...LESSONS]);
  await api.post('/models/arm/update?source=table', csvOf(table, 'a,b,c,y').replace(/^.*\n/, ''), {
    'content-type': 'text/csv',
  });
  await api.post('/models/arm/update', UNNAMED);
  await api.post('/models/arm/update', LEFT);
  await api.post('/models/arm/update?source=right', packed(RIGHT));
  t.strictSame(await api.counts(), tally([table, ...LESSONS]));
  t.strictSame((await api.get('/models')).models[0].sources, twin.sources);

  for (const service of [api, await serve(t, { dataDir: asIfKilled(t, api) })]) {
    t.strictSame((await service.get('/models/arm')).sources, twin.sources);
    t.ok(sameBytes(await service.get('/models/arm/file'), twin.toFile()));
    const names = [undefined, '/left_arm', 'right', 'new'];
    // They are sent together, so that they share a slice.
    const replies = names.map((source) => service.post('/models/arm/predict', { x: NEAR, source }));
    t.strictSame(
      await Promise.all(replies),
      names.map((source) => twin.predict(NEAR, { source })),
    );
    t.strictSame(
      await service.post('/models/arm/predict?source=/left_arm', { x: NEAR }),
      twin.predict(NEAR, { source: '/left_arm' }),
    );
  }
});

t.test('a retry is recognised under another source', async (t) => {
  const api = await withModel(t);
  const send = (source) =>
    api.post('/models/arm/update', { ...SAMPLE, source }, { 'idempotency-key': 'k' });
  await send('first');
  t.strictSame(await send('second'), { nData: 1, replayed: true });
  t.strictSame(await api.counts(), [['first', 1]]);
});

t.test('the journal names a source only where it matters', async (t) => {
  const namesOne = async (settings, body) => {
    const api = await withModel(t, settings);
    await api.post('/models/arm/update', body);
    const folder = join(api.dataDir, 'models/arm');
    const files = readdirSync(folder, { withFileTypes: true }).filter((one) => one.isFile());
    t.equal('sources' in (await api.get('/models/arm')), settings === AUTO);
    return files.some(({ name }) => readFileSync(join(folder, name)).includes('"source"'));
  };
  t.ok(await namesOne(AUTO, LEFT));
  t.notOk(await namesOne(AUTO, SAMPLE));
  t.notOk(await namesOne(CROSS, { ...crossData(5), source: 'left' }));
});

t.test("a stream's messages have its source, unless they name another", async (t) => {
  const api = await withModel(t);
  await api.post('/models/arm/update', UNNAMED);
  const { exchange } = await open(t, api, '/models/arm/stream?source=/left_arm');
  await exchange([Float64Array.of(1, 1, 0, 0, ...packed(LEFT)), { op: 'update', ...RIGHT }]);
  const twin = taught();
  const asLeft = { source: '/left_arm' };
  const replies = await exchange([
    { op: 'predict', x: NEAR },
    Float64Array.of(2, 2, 1, 0.001, ...NEAR),
    { op: 'predict', x: NEAR, source: 'right' },
    { op: 'step', ...SAMPLE },
    Float64Array.of(3, 3, 1, 0.001, ...NEAR, 1),
    Float64Array.of(4, 4, 1, 0.001, 1, ...NEAR, ...NEAR, 1),
    { op: 'step', ...SAMPLE, source: 'right' },
  ]);
  t.strictSame(
    replies.map((reply) => reply.y ?? reply.slice(5)),
    [
      ...times(2, () => twin.predict(NEAR, asLeft)),
      twin.predict(NEAR, { source: 'right' }),
      ...times(3, () => twin.step(NEAR, [1], asLeft)),
      twin.step(NEAR, [1], { source: 'right' }),
    ].map(({ y }) => y),
  );
  t.strictSame((await api.get('/models/arm')).sources, twin.sources);
});

t.test('updates that share a write and a slice keep their sources', async (t) => {
  const api = await withModel(t);
  const updates = times(200, (i) => ({ ...ridgeData(1 + (i % 3), i), source: `arm-${i % 7}` }));
  await (await open(t, api)).exchange(updates.map((update) => ({ op: 'update', ...update })));
  t.strictSame(await api.counts(), tally(updates));
  const restarted = await serve(t, { dataDir: asIfKilled(t, api) });
  t.ok(sameBytes(await restarted.get('/models/arm/file'), taught(updates).toFile()));
});

t.test('a plain WebSocket is a source of its own, which its key prefix identifies', async (t) => {
  const api = await withModel(t);
  let id = 0;
  for (const query of ['', '', '?keyPrefix=a%20secret', '?keyPrefix=b', '?keyPrefix=a%20secret']) {
    const { socket, exchange } = await open(t, api, `/models/arm/stream${query}`);
    await exchange(times(2, () => ({ id: ++id, op: 'update', ...SAMPLE })));
    socket.close();
    await once(socket, 'close');
  }
  const counts = await api.counts();
  t.strictSame(
    counts.map(([, nData]) => nData),
    [4, 2, 2, 2],
  );
  for (const [name] of counts) t.match(name, /^stream-[0-9a-f]{12}$/);
});

t.test('the client passes the source on', async (t) => {
  const api = await withModel(t);
  const client = new LwprClient({ url: api.url });
  await client.updatePacked('arm', packed(UNNAMED), 'k');
  await client.update('arm', LEFT);
  const options = { source: 'right', idempotencyKey: 'k2' };
  await client.updatePacked('arm', packed(RIGHT), options);
  t.ok((await client.updatePacked('arm', packed(RIGHT), 'k2')).replayed);
  const twin = taught();
  t.strictSame((await client.getModel('arm')).sources, twin.sources);
  const { y } = twin.predict(NEAR, { source: 'right' });
  t.strictSame((await client.predict('arm', { x: NEAR, source: 'right' })).y, y);
  t.strictSame(
    [...(await client.predictPacked('arm', Float64Array.from(NEAR), { source: 'right' }))],
    y,
  );
});

t.test("the client's streams keep their sources when they reconnect", async (t) => {
  const api = await withModel(t);
  const { port, cutAll } = await proxy(t, Number(new URL(api.url).port), () => true);
  const client = new LwprClient({ url: `http://127.0.0.1:${port}` });
  const streams = [
    await client.stream('arm'),
    await client.stream('arm'),
    await client.stream('arm', { source: 'me@host:/left_arm' }),
  ];
  for (let round = 0; round < 3; round++) {
    for (const stream of streams) await stream.step(SAMPLE);
    cutAll();
  }
  await streams[0].update({ ...SAMPLE, source: 'other' });
  for (const stream of streams) await stream.close();
  t.equal(streams[2].source, 'me@host:/left_arm');
  t.strictSame(await api.counts(), [
    ['other', 1],
    ...streams.map(({ source }) => [source, 3]).reverse(),
  ]);
});

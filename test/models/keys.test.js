import t from 'tap';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData, packed, times, updateOf } from '../helpers/data.js';
import { refused, serve } from '../helpers/service.js';

const data = crossData(10);
const api = await serve(t);
const update = (key, body = data, to = api) =>
  to.send('POST', '/models/arm/update', body, { 'idempotency-key': key });
await api.post('/models', { id: 'arm', ...CROSS });

await t.test('a repeat is not learned again, even while the first is under way', async (t) => {
  const replies = await Promise.all(times(5, () => update('first')));
  t.same(replies.map(({ body }) => [body.nData, body.replayed]).sort(), [
    [10, undefined],
    ...times(4, () => [10, true]),
  ]);
  await update('second');
  t.strictSame((await update('first', packed(data))).body, { nData: 10, replayed: true });
  refused(t, await update('first', crossData(10, 2)), 422, 'LWPR_KEY_REUSED');
  t.equal((await api.get('/models/arm')).nData, 20);
});

await t.test('a refused update does not use up its key', async (t) => {
  t.equal((await update('third', { x: [1], y: [1] })).status, 400);
  t.equal((await update('third')).body.nData, 30);
});

await t.test('a late retry does not redo what a restore undid', async (t) => {
  await api.post('/models/arm/snapshots', { name: 'before' });
  await update('undone');
  await api.post('/models/arm/snapshots/before/restore');
  t.strictSame((await update('undone')).body, { nData: 40, replayed: true });
  t.equal((await api.get('/models/arm')).nData, 30);
});

await t.test('the last 10,000 keys outlive a restart', async (t) => {
  await api.service.models.use('arm', (model) =>
    Promise.all(
      times(10_001, (i) => model.run(updateOf(Float64Array.of(0, 0, i)), { key: `key-${i}` })),
    ),
  );
  await api.close();
  const again = await serve(t, { dataDir: api.dataDir });
  t.strictSame((await update('key-1', { x: [0, 0], y: 1 }, again)).body, {
    nData: 32,
    replayed: true,
  });
  has(t, (await update('key-0', { x: [0, 0], y: 0 }, again)).body, { nData: 10_032 });
});

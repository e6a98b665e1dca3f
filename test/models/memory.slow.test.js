import t from 'tap';
import { CROSS, crossData, packed, sameBytes, times, trained } from '../helpers/data.js';
import { serve, spawnService, until } from '../helpers/service.js';

const metric = async (api, name) =>
  Number(new RegExp(`^${name} (\\S+)`, 'm').exec(await api.get('/metrics'))[1]);

t.test('2,000 deleted models give their memory back', async (t) => {
  const api = await spawnService(t, { sync: 'interval' });
  const resident = async () => (await metric(api, 'process_resident_memory_bytes')) / 1e6;
  const rows = packed(crossData(1500));
  const before = await resident();
  await Promise.all(
    times(4, async (client) => {
      for (let round = 0; round < 500; round++) {
        await api.post('/models', { id: `m${client}`, ...CROSS, initD: 1500 });
        await api.post(`/models/m${client}/update?include=`, rows);
        await api.delete(`/models/m${client}`);
      }
    }),
  );
  const after = await resident();
  t.ok(after - before < 150, `${before.toFixed()} MB became ${after.toFixed()} MB`);
});

t.test('idle models leave under a budget, and come back the same', async (t) => {
  const api = await serve(t, { memoryBudget: '500kB' });
  const ids = times(10, (i) => `m${i}`);
  for (const id of ids) await api.post('/models', { id, ...CROSS });
  for (const round of [1, 2, 3])
    await Promise.all(
      ids.map((id, i) => api.post(`/models/${id}/update`, crossData(300, 10 * i + round))),
    );
  const { cache } = api.service.models;
  await until(() => cache.memoryBytes <= 500_000, 'models to be unloaded');
  await cache.sweep();

  const loaded = cache.models.map(({ id }) => id);
  t.ok(loaded.length < 6, `${loaded.length} are loaded`);
  t.same(
    (await api.get('/models')).models.map(({ nData }) => nData),
    times(10, () => 900),
  );
  t.same(
    cache.models.map(({ id }) => id),
    loaded,
    'listing loads none',
  );
  for (const [i, id] of ids.entries()) {
    const twin = trained(CROSS, ...[1, 2, 3].map((round) => crossData(300, 10 * i + round)));
    t.ok(sameBytes(await api.get(`/models/${id}/file`), twin.toFile()));
  }
});

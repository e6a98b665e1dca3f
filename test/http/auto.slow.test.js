import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr, LwprClient } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { AUTO, ridgeData } from '../helpers/auto.js';
import { nmse, sameBytes, smoothData, seeded, slice, times, trained } from '../helpers/data.js';
import { countThreads, nextCall } from '../helpers/pool.js';
import { refused, serve, spawnService } from '../helpers/service.js';

const settings = { ...AUTO, maxFields: 60 };
const data = ridgeData(700);

t.test('the service gives the bits of the library, on any number of threads', async (t) => {
  const [twin, source] = [trained(settings), 'robot'];
  twin.update(data.x, data.y, { source });
  const before = twin.toFile();
  twin.refit();
  for (const numThreads of [1, 4]) {
    const api = await serve(t, { numThreads });
    const client = new LwprClient({ url: api.url });
    await client.createModel({ id: 'arm', ...settings });
    const threads = await api.service.models.use('arm', (model) => model.read(countThreads));
    const stream = await client.stream('arm', { source });
    for (let i = 0; i < 40; i++) await stream.update({ x: data.x[i], y: data.y[i] });
    await stream.close();
    await client.update('arm', { ...slice(data, 40, 700), source });
    t.equal(Math.max(...threads), numThreads);
    t.ok(sameBytes(await client.exportModel('arm'), before));

    has(t, await client.refitModel('arm'), { nData: 700, relevance: twin.relevance });
    t.ok(sameBytes(await client.exportModel('arm'), twin.toFile()));
    const options = { include: ['conf', 'hessian'], source };
    has(t, await client.predict('arm', { x: data.x, ...options }), twin.predict(data.x, options));
    t.strictSame(
      await client.listFields('arm'),
      JSON.parse(JSON.stringify(twin.receptiveFields())),
    );
  }
});

t.test('copies, snapshots, imports and a replayed refit all learn on the same', async (t) => {
  const first = await spawnService(t);
  await first.post('/models', { id: 'arm', ...settings });
  await first.post('/models/arm/update', slice(data, 0, 300));
  await first.post('/models/arm/refit');
  await first.patch('/models/arm', { keepSamples: 200 });
  await first.post('/models/arm/update', slice(data, 300, 400));
  await first.post('/models/arm/duplicate', { id: 'copy' });
  await first.put('/models/classic/file?overwrite=true', await first.get('/models/arm/file'));
  await first.post('/models/copy/snapshots', { name: 'early' });
  await first.post('/models/copy/update', slice(data, 0, 50));
  await first.post('/models/copy/snapshots/early/restore');
  await first.stop('SIGKILL');

  const twin = trained(settings, slice(data, 0, 300));
  twin.refit();
  twin.configure({ keepSamples: 200 });
  twin.update(data.x.slice(300), data.y.slice(300));
  const api = await serve(t, { dataDir: first.dataDir });
  for (const id of ['arm', 'copy', 'classic']) {
    await api.post(`/models/${id}/update`, slice(data, 400, 700));
    t.ok(sameBytes(await api.get(`/models/${id}/file`), twin.toFile()), id);
  }
});

t.test(
  'predictions go on during a refit, and a worker that dies in one changes nothing',
  async (t) => {
    const api = await serve(t);
    await api.post('/models', { id: 'arm', ...AUTO });
    await api.post('/models/arm/update', data);
    const twin = trained(AUTO, data);
    const old = twin.predict(data.x[0]).y;
    twin.refit();

    const { pool } = api.service.models.dependencies;
    const begun = nextCall(pool, 'runRefitSlice');
    const refitted = api.post('/models/arm/refit');
    await begun;
    t.strictSame((await api.post('/models/arm/predict', { x: data.x[0] })).y, old);
    await nextCall(pool, 'runRefitSlice');
    await Promise.all(pool.workers.map((worker) => worker.terminate()));
    await refitted;
    t.match(api.logs.map(({ msg }) => msg).join(), /reloading the model from the store/);
    t.ok(sameBytes(await api.get('/models/arm/file'), twin.toFile()));
  },
);

t.test('a large page of fields, which takes a copy, can be read during a refit', async (t) => {
  const api = await serve(t);
  const settings = { nIn: 20, nOut: 1, learner: 'auto' };
  await api.post('/models', { id: 'arm', ...settings });
  await api.post('/models/arm/update', smoothData(settings, 600));
  const before = await api.get('/models/arm/fields?members=c');
  const begun = nextCall(api.service.models.dependencies.pool, 'runRefitSlice');
  const refitted = api.post('/models/arm/refit');
  await begun;
  t.same(await api.get('/models/arm/fields?members=c'), before);
  await refitted;
});

t.test("the store holds a model's state, and only snapshots the C library's fields", async (t) => {
  const api = await serve(t);
  const settings = { nIn: 20, nOut: 4, learner: 'auto' };
  const model = trained(settings, smoothData(settings, 100));
  const file = Buffer.from(model.toFile());
  const stateBytes = file.length - file.lastIndexOf('lwpr-auto-state');
  await api.put('/models/arm/file', file);
  t.equal((await api.post('/models/arm/snapshots')).bytes, file.length);
  await api.close();
  const folder = join(api.dataDir, 'models/arm');
  const stored = readdirSync(folder).filter((name) => /\.(bin|log)$/.test(name));
  t.equal(stored.length, 3);
  for (const name of stored) t.ok(statSync(join(folder, name)).size < stateBytes + 20_000, name);
  t.ok(file.length > 10 * stateBytes);
  t.ok(sameBytes(await (await serve(t, { dataDir: api.dataDir })).get('/models/arm/file'), file));
});

t.test('what does not apply is refused', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'classic', nIn: 1, nOut: 1, learner: 'classic' });
  const refit = await api.send('POST', '/models/classic/refit');
  refused(t, refit, 400, 'LWPR_INVALID_INPUT', /keeps no samples/);
  const create = await api.send('POST', '/models', { ...AUTO, wGen: 0.1 });
  refused(t, create, 400, 'LWPR_INVALID_INPUT', /wGen does not apply to the auto learner/);
  const { settings: full } = await api.post('/models', AUTO);
  has(t, await api.post('/models', full), { settings: full });
});

t.test('a classic model that covers little says so, with values that work', async (t) => {
  const api = await serve(t);
  const random = seeded(1);
  const x = times(1500, () => times(6, (j) => 10 ** (j - 1) * (1 + random())));
  const y = x.map((row) => [400 + 90 * Math.sin(2 * row[1]) + row[3]]);
  await api.post('/models', { id: 'raw', nIn: 6, nOut: 1, learner: 'classic' });
  t.notOk((await api.post('/models/raw/update', slice({ x, y }, 0, 20))).hints, 'not at once');
  const { hints } = await api.post('/models/raw/update', slice({ x, y }, 20, 500));
  t.match(hints.join(), /"learner":"auto".*must be created anew/);
  t.strictSame((await api.post('/models/raw/predict', { x: x[0] })).hints, hints);
  await api.post('/models/raw/update', slice({ x, y }, 500, 600));
  t.equal(api.logs.filter(({ msg }) => /covers few/.test(msg)).length, 1);

  const advised = JSON.parse(/\{"normIn.*\}/.exec(hints.join('\n'))[0]);
  await api.post('/models', { id: 'advised', nIn: 6, nOut: 1, ...advised });
  t.notOk((await api.post('/models/advised/update', slice({ x, y }, 0, 1200))).hints);
  const predicted = Lwpr.fromFile(await api.get('/models/advised/file')).model.predict(
    x.slice(1200),
  );
  t.ok(nmse(predicted.y, y.slice(1200)) < 0.1, `${nmse(predicted.y, y.slice(1200))}`);
});

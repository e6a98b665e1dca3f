import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { CROSS, crossData, sameBytes, times, trained } from '../helpers/data.js';
import { refused, scratch, serve } from '../helpers/service.js';

const batches = times(9, (i) => crossData(50, i));
const fileAfter = (count) => trained(CROSS, ...batches.slice(0, count)).toFile();

function copyOf(t, directory) {
  const copy = scratch(t);
  fs.cpSync(directory, copy, { recursive: true });
  return copy;
}

// Checkpoints after commands 4 and 7, and three more commands that only the journal has.
const dataDir = scratch(t);
let crashed;
for (const round of [0, 1, 2]) {
  const api = await serve(t, { dataDir });
  if (round === 0)
    for (const id of ['arm', 'bystander']) await api.post('/models', { id, ...CROSS });
  if (round === 1) await api.post('/models/arm/snapshots', { name: 'early' });
  for (const batch of batches.slice(3 * round, 3 * round + 3))
    await api.post('/models/arm/update', batch);
  if (round === 2) crashed = copyOf(t, dataDir);
  await api.close();
}

const OLDER = 'checkpoint-000000000004';
const NEWER = 'checkpoint-000000000007';
const MIDDLE = 'journal-000000000005.log';
const LAST = 'journal-000000000008.log';

const edit = (name, change) => (folder) =>
  fs.writeFileSync(join(folder, name), change(fs.readFileSync(join(folder, name))));
const flip = (name, at) => edit(name, (bytes) => bytes.with(at, bytes.at(at) ^ 1));
const remove =
  (...names) =>
  (folder) =>
    names.forEach((name) => fs.rmSync(join(folder, name)));

async function serveDamaged(t, ...damages) {
  const directory = copyOf(t, crashed);
  const folder = join(directory, 'models/arm');
  for (const damage of damages) damage(folder);
  const contents = () =>
    fs
      .readdirSync(folder)
      .sort()
      .map((name) => [name, name.includes('.') && fs.readFileSync(join(folder, name), 'base64')]);
  const before = contents();
  return { ...(await serve(t, { dataDir: directory })), before, contents };
}

await t.test(
  'two checkpoints are kept, as plain model files, with the journal since the older',
  (t) => {
    t.same(fs.readdirSync(join(crashed, 'models/arm')).sort(), [
      `${OLDER}.bin`,
      `${OLDER}.json`,
      `${NEWER}.bin`,
      `${NEWER}.json`,
      MIDDLE,
      LAST,
      'snapshots',
    ]);
    t.ok(sameBytes(fs.readFileSync(join(crashed, 'models/arm', `${NEWER}.bin`)), fileAfter(6)));
    t.end();
  },
);

const RECOVERABLE = {
  nothing: [() => undefined, 9],
  'a record cut short': [edit(LAST, (bytes) => bytes.subarray(0, -100)), 8, /torn tail/],
  'a garbled last record': [flip(LAST, -5), 8, /torn tail/],
  'zeros after the last record': [
    edit(LAST, (bytes) => Buffer.concat([bytes, Buffer.alloc(5000)])),
    9,
    /torn tail of 5000 bytes/,
  ],
  'a damaged checkpoint': [flip(`${NEWER}.bin`, 999), 9, /passing over.*checksum/],
  'a changed digit beside it': [
    edit(`${NEWER}.json`, (text) => String(text).replace('"nData":300', '"nData":301')),
    9,
    /passing over/,
  ],
  'an unfinished checkpoint': [remove(`${NEWER}.json`), 9, /passing over/],
  'damage that a checkpoint covers': [flip(MIDDLE, 100), 9],
};

for (const [name, [damage, count, logged]] of Object.entries(RECOVERABLE)) {
  await t.test(`recovery from ${name}`, async (t) => {
    const api = await serveDamaged(t, damage);
    t.ok(sameBytes(await api.get('/models/arm/file'), fileAfter(count)));
    t.match(api.logs.find(({ level }) => level >= 40)?.msg ?? 'silence', logged ?? /^silence$/);

    await api.post('/models/arm/update', batches[0]);
    const again = await serve(t, { dataDir: copyOf(t, api.dataDir) });
    t.equal((await again.get('/models/arm')).nData, 50 * count + 50, 'and the journal goes on');
  });
}

const HOPELESS = {
  'a record in the middle': [flip(LAST, 100)],
  'both checkpoints': [flip(`${OLDER}.bin`, 999), flip(`${NEWER}.bin`, 999)],
  'a checkpoint and the journal before it': [flip(`${NEWER}.bin`, 999), flip(MIDDLE, -5)],
  'a missing journal': [remove(LAST)],
};

for (const [name, damages] of Object.entries(HOPELESS)) {
  await t.test(`damage to ${name} is reported, and nothing is touched`, async (t) => {
    const api = await serveDamaged(t, ...damages);
    refused(
      t,
      await api.send('POST', '/models/arm/update', batches[0]),
      503,
      'LWPR_DAMAGED',
      /'arm' cannot be recovered whole/,
    );
    refused(
      t,
      await api.send('POST', '/models', { id: 'arm', ...CROSS }),
      409,
      'LWPR_MODEL_EXISTS',
    );
    t.match(await api.get('/models'), {
      models: [{ id: 'bystander' }],
      unavailable: [{ id: 'arm' }],
    });
    t.equal((await api.post('/models/bystander/update', batches[0])).nData, 50);
    await api.close();
    t.same(api.contents(), api.before);
  });
}

await t.test('restoring a snapshot mends a damaged model, and keeps the wreck', async (t) => {
  const api = await serveDamaged(t, flip(LAST, 100));
  t.equal((await api.post('/models/arm/snapshots/early/restore')).nData, 150);
  const [wreck] = fs.readdirSync(join(api.dataDir, 'damaged'));
  t.ok(fs.existsSync(join(api.dataDir, 'damaged', wreck, LAST)));
  const again = await serve(t, { dataDir: copyOf(t, api.dataDir) });
  t.ok(sameBytes(await again.get('/models/arm/file'), fileAfter(3)));
  t.equal((await again.get('/models/arm/snapshots')).snapshots.length, 1);
});

await t.test('a damaged named snapshot is not restored', async (t) => {
  const api = await serveDamaged(t, flip('snapshots/early.bin', 999));
  refused(
    t,
    await api.send('POST', '/models/arm/snapshots/early/restore'),
    503,
    'LWPR_DAMAGED',
    /early.bin fails its checksum/,
  );
  t.equal((await api.get('/models/arm')).nData, 450);
});

await t.test('every kind of change is in the journal before its reply', async (t) => {
  const api = await serve(t, { sync: 'interval' });
  const steps = [
    () => api.post('/models', { id: 'a', nIn: 1, nOut: 1, learner: 'classic' }),
    () => api.patch('/models/a', { ...CROSS, deadband: 0.2, maxFields: 20, inputs: ['p', 'q'] }),
    () => api.post('/models/a/update', batches[0]),
    () => api.post('/models/a/snapshots', { name: 's' }),
    () => api.patch('/models/a', { diagOnly: false }),
    () => api.post('/models/a/duplicate', { id: 'B' }),
    () => api.post('/models/B/update', { x: batches[0].x[49], y: batches[0].y[49] }),
    () =>
      api.put(
        '/models/a/file?overwrite=true',
        new Lwpr({ nIn: 4, nOut: 2, learner: 'classic' }).toFile('xml'),
      ),
    () => api.post('/models/a/snapshots/s/restore'),
    () => api.delete('/models/B'),
  ];
  const stateOf = async (one) => {
    const { models } = await one.get('/models');
    return Promise.all(
      models.map(async (model) => ({
        ...model,
        memoryBytes: 0,
        file: await one.get(`/models/${model.id}/file`),
      })),
    );
  };
  for (const step of steps) {
    await step();
    const recovered = await serve(t, { dataDir: copyOf(t, api.dataDir), numThreads: 1 });
    t.strictSame(await stateOf(recovered), await stateOf(api), String(step).slice(10, 50));
    await recovered.close();
  }
});

await t.test('checkpoints bound the journal', async (t) => {
  const api = await serve(t, { checkpointBytes: '20kB' });
  await api.post('/models', { id: 'arm', ...CROSS });
  for (let round = 0; round < 100; round++) {
    await api.post('/models/arm/update', crossData(500, round));
    await api.get('/models/arm/file');
  }
  const folder = join(api.dataDir, 'models/arm');
  const sizes = fs
    .readdirSync(folder)
    .filter((name) => name.endsWith('.log'))
    .map((name) => fs.statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0);
  t.ok(sizes.reduce((a, b) => a + b) < 600_000, `${sizes} bytes are left of 1,200,000`);
});

await t.test('a newer format is refused', async (t) => {
  const directory = t.testdir({ 'lwpr.json': '{"format":6}' });
  await t.rejects(serve(t, { dataDir: directory }), {
    message: /gives format 6, and this release reads formats up to 5/,
  });
});

await t.test('a repair keeps the idempotency keys that can still be read', async (t) => {
  const dataDir = scratch(t);
  const update = async (api, i) =>
    api.post('/models/arm/update?include=', batches[i], { 'idempotency-key': `k${i}` });
  let api = await serve(t, { dataDir });
  await api.post('/models', { id: 'arm', ...CROSS });
  await update(api, 0);
  await api.post('/models/arm/snapshots', { name: 'early' });
  await update(api, 1);
  await api.close();
  api = await serve(t, { dataDir });
  for (const i of [2, 3]) await update(api, i);
  await api.patch('/models/arm', { name: 'last' });

  const JOURNAL = 'journal-000000000004.log';
  const damageInMiddle = edit(JOURNAL, (bytes) =>
    Buffer.concat([bytes.subarray(0, 1500), bytes.subarray(1501)]),
  );
  const wipe = (folder) =>
    remove(...fs.readdirSync(folder).filter((name) => name !== 'snapshots'))(folder);
  const restore = (one) => one.post('/models/arm/snapshots/early/restore');
  const importOver = (one) => one.put('/models/arm/file?overwrite=true', fileAfter(1));
  for (const [damage, repair, kept] of [
    [damageInMiddle, restore, [0, 1, 2]],
    [damageInMiddle, importOver, [0, 1, 2]],
    [wipe, restore, [0]],
  ]) {
    const directory = copyOf(t, dataDir);
    damage(join(directory, 'models/arm'));
    const repaired = await serve(t, { dataDir: directory });
    refused(t, await repaired.send('GET', '/models/arm'), 503, 'LWPR_DAMAGED');
    await repair(repaired);
    for (const one of [await serve(t, { dataDir: copyOf(t, directory) }), repaired]) {
      for (const i of kept)
        t.strictSame(await update(one, i), { nData: 50 * (i + 1), replayed: true });
      t.equal((await one.get('/models/arm')).nData, 50);
      await one.close();
    }
  }
});

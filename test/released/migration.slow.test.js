// What releases 0.2 to 0.4 stored. They taught auto models by other methods.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { ridgeData } from '../helpers/auto.js';
import { sameBytes } from '../helpers/data.js';
import { failFlushes } from '../helpers/disk.js';
import { stateOf } from '../helpers/auto-state.js';
import { answersAsBefore, answersOf, copyRecording } from '../helpers/releases.js';
import { survivedKill } from '../helpers/releases.js';
import { asIfKilled, refused, scratch, serve } from '../helpers/service.js';

function copyOf(t, name) {
  const dataDir = scratch(t);
  copyRecording(name, dataDir);
  return dataDir;
}

const migrated = ({ logs }) =>
  logs.filter(({ msg }) => /^migrating/.test(msg)).map(({ model }) => model);

const checkpointsSaved = ({ service }) =>
  Promise.all(service.models.cache.models.map((model) => model.checkpoints.running));

for (const name of ['0.2/data-stopped', '0.3/data-stopped', '0.4/data-stopped']) {
  t.test(
    `${name} is listed without loading, and answers as well as before, also when opened again`,
    async (t) => {
      const dataDir = copyOf(t, name);
      const answers = answersOf(name);
      const autoIds = Object.keys(answers).filter(
        (id) => answers[id].model.settings.learner === 'auto',
      );
      for (const round of [1, 2]) {
        const api = await serve(t, { dataDir });
        const { models } = await api.get('/models');
        t.strictSame(
          [models.map(({ settings }) => settings.learner), api.service.models.cache.models],
          [Object.values(answers).map(({ model }) => model.settings.learner), []],
        );
        for (const id of Object.keys(answers)) await answersAsBefore(t, api, name, id);
        t.strictSame(migrated(api), round === 1 ? autoIds : []);
        await api.close();
      }
      t.equal(fs.readFileSync(join(dataDir, 'lwpr.json'), 'utf8'), '{"format":5}\n');
    },
  );
}

for (const name of ['0.2/data-killed', '0.3/data-killed', '0.4/data-killed']) {
  t.test(`${name} keeps every sample, and the log tells of the new method`, async (t) => {
    const api = await serve(t, { dataDir: copyOf(t, name) });
    await survivedKill(t, api, name);
    await checkpointsSaved(api);
    const again = await serve(t, { dataDir: asIfKilled(t, api) });
    t.ok(sameBytes(await again.get('/models/young/file'), await api.get('/models/young/file')));
    t.strictSame(migrated(again), [], 'only once');
  });
}

t.test('a migration saves a checkpoint, so that no later load refits the old one', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, '0.4/data-stopped') });
  await api.post('/models/joint/predict', { x: [0, 0, 0] });
  await checkpointsSaved(api);
  const folder = join(api.dataDir, 'models/joint');
  const newest = fs.readdirSync(folder).findLast((name) => name.endsWith('.bin'));
  t.equal(stateOf(fs.readFileSync(join(folder, newest))).version, 3);
});

t.test('an empty model of 0.4 that named no learner may still become classic', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, '0.4/data-stopped') });
  await api.get('/models/empty/file');
  await checkpointsSaved(api);
  const again = await serve(t, { dataDir: asIfKilled(t, api) });
  t.equal((await again.patch('/models/empty', { initD: 10 })).settings.learner, 'classic');
});

t.test('a stored model that named no learner stays classic', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, '0.3/data-stopped') });
  await api.post('/models/empty/update', ridgeData(5));
  const again = await serve(t, { dataDir: asIfKilled(t, api) });
  t.equal((await again.get('/models/empty')).settings.learner, 'classic');
});

t.test('every way to recover a migrated model agrees', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, '0.2/data-stopped') });
  const { model: twin } = Lwpr.fromFile(await api.get('/models/joint/file'));
  for (const seed of [2, 3, 4]) {
    const batch = ridgeData(60, seed);
    await api.post('/models/joint/update', batch);
    twin.update(batch.x, batch.y);
  }
  await checkpointsSaved(api);
  const afterKill = asIfKilled(t, api);
  await api.close();
  const withoutNewest = asIfKilled(t, api);
  const folder = join(withoutNewest, 'models/joint');
  const newest = fs.readdirSync(folder).findLast((name) => name.endsWith('.bin'));
  fs.truncateSync(join(folder, newest), 9);
  for (const dataDir of [afterKill, withoutNewest, api.dataDir]) {
    const again = await serve(t, { dataDir });
    t.ok(sameBytes(await again.get('/models/joint/file'), twin.toFile()));
    t.strictSame(migrated(again), []);
  }
});

t.test('a migration that is killed at any byte is done again', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, '0.2/data-killed') });
  const journalIn = (dataDir) => join(dataDir, 'models/young/journal-000000000001.log');
  const before = fs.statSync(journalIn(api.dataDir)).size;
  const file = await api.get('/models/young/file');
  await checkpointsSaved(api);
  const journal = fs.readFileSync(journalIn(api.dataDir));
  const added = journal.length - before;
  for (const written of [0, 1, 30, added >> 1, added - 1]) {
    const dataDir = copyOf(t, '0.2/data-killed');
    fs.writeFileSync(journalIn(dataDir), journal.subarray(0, before + written));
    const again = await serve(t, { dataDir });
    t.ok(sameBytes(await again.get('/models/young/file'), file), `${written} of ${added} bytes`);
    t.strictSame(migrated(again), ['young']);
    await again.close();
  }
});

/** `mend` lets the disk take writes again. */
async function losesNothing(t, api, mend, [status, code]) {
  const [lost, taken] = [ridgeData(500, 1), ridgeData(5, 2)];
  const { model: twin } = Lwpr.fromFile(await api.get('/models/young/file'));
  t.equal((await api.post('/models/young/predict', { x: [0, 0, 0] })).nData, 300);
  t.ok(api.logs.some(({ msg }) => /migration could not be stored/.test(msg)));
  refused(t, await api.send('POST', '/models/young/update', lost), status, code);
  mend();
  await api.post('/models/young/update', taken);
  twin.update(taken.x, taken.y);
  const again = await serve(t, { dataDir: asIfKilled(t, api) });
  t.ok(sameBytes(await again.get('/models/young/file'), twin.toFile()));
  t.strictSame(migrated(again), ['young']);
}

t.test('a migration on a failing disk loses nothing, and the model predicts', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, '0.2/data-killed') });
  await losesNothing(t, api, await failFlushes(t), [503, 'LWPR_STORE_UNAVAILABLE']);
});

t.test('so does one on a full disk', async (t) => {
  const dataDir = scratch(t);
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', dataDir]).status !== 0)
    return t.pass('needs the right to mount', { skip: true });
  t.teardown(() => execFileSync('umount', ['--lazy', dataDir]));
  copyRecording('0.2/data-killed', dataDir);
  const ballast = join(dataDir, 'ballast');
  t.throws(() => fs.writeFileSync(ballast, Buffer.alloc(4 << 20)), { code: 'ENOSPC' });
  const api = await serve(t, { dataDir });
  await losesNothing(t, api, () => fs.rmSync(ballast), [507, 'LWPR_DISK_FULL']);
});

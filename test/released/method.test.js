// What release 0.2 stored, under a release that learns by another method.
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { ridgeData } from '../helpers/auto.js';
import { sameBytes } from '../helpers/data.js';
import { failFlushes } from '../helpers/disk.js';
import { answersAsBefore, answersOf, copyRecording, survivedKill } from '../helpers/release-0.2.js';
import { refused, scratch, serve } from '../helpers/service.js';

function copyOf(t, name) {
  const dataDir = scratch(t);
  copyRecording(name, dataDir);
  return dataDir;
}

/** What a kill would leave at this moment. */
function killed(t, { dataDir }) {
  const copy = scratch(t);
  fs.cpSync(dataDir, copy, { recursive: true });
  return copy;
}

const contentsOf = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => name !== 'lock' && fs.statSync(join(folder, name)).isFile())
    .map((name) => [name, fs.readFileSync(join(folder, name), 'latin1')]);

t.test(
  'a cleanly stopped directory answers as before, and reading it changes no byte',
  async (t) => {
    const dataDir = copyOf(t, 'data-stopped');
    const before = contentsOf(dataDir);
    const api = await serve(t, { dataDir });
    for (const [id, answers] of Object.entries(answersOf('data-stopped'))) {
      await answersAsBefore(t, api, id, answers);
      const { model } = Lwpr.fromFile(await api.get(`/models/${id}/file`));
      t.strictSame(
        model.predict(answers.x).y,
        (await api.post(`/models/${id}/predict`, { x: answers.x })).y,
      );
    }
    await api.close();
    t.strictSame(contentsOf(dataDir), before);
  },
);

t.test('the first change upgrades a model, and every way to recover it agrees', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, 'data-stopped') });
  const { model: twin } = Lwpr.fromFile(await api.get('/models/joint/file'));
  const batches = [2, 3, 4].map((seed) => ridgeData(60, seed));
  await api.post('/models/joint/update', batches[0]);
  await api.patch('/models/local', { name: 'renamed' });
  t.equal(JSON.parse(fs.readFileSync(join(api.dataDir, 'lwpr.json'))).format, 3);
  for (const batch of batches.slice(1)) await api.post('/models/joint/update', batch);
  for (const { x, y } of batches) twin.update(x, y);
  t.equal(api.logs.filter(({ msg }) => /upgrading the model from method 1/.test(msg)).length, 2);

  const afterKill = killed(t, api);
  await api.close();
  const withoutNewest = killed(t, api);
  const folder = join(withoutNewest, 'models/joint');
  fs.truncateSync(
    join(
      folder,
      fs.readdirSync(folder).findLast((name) => name.endsWith('.bin')),
    ),
    9,
  );
  for (const dataDir of [afterKill, withoutNewest, api.dataDir]) {
    const again = await serve(t, { dataDir });
    t.ok(sameBytes(await again.get('/models/joint/file'), twin.toFile()));
    t.notOk(again.logs.some(({ msg }) => /upgrading/.test(msg)));
    const { local } = answersOf('data-stopped');
    t.strictSame((await again.post('/models/local/predict', { x: local.x })).y, local.prediction.y);
  }
});

t.test('a killed directory keeps every sample, and the log tells of the new method', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, 'data-killed') });
  await survivedKill(t, api, 'data-killed');
  const again = await serve(t, { dataDir: killed(t, api) });
  t.ok(sameBytes(await again.get('/models/young/file'), await api.get('/models/young/file')));
  t.notOk(
    again.logs.some(({ msg }) => /upgrading/.test(msg)),
    'only once',
  );
});

t.test('while the upgrade cannot be stored, a model predicts and takes no change', async (t) => {
  const api = await serve(t, { dataDir: copyOf(t, 'data-killed') });
  const fix = await failFlushes(t);
  t.equal((await api.post('/models/young/predict', { x: [0, 0, 0] })).nData, 300);
  refused(
    t,
    await api.send('POST', '/models/young/update', ridgeData(5)),
    503,
    'LWPR_STORE_UNAVAILABLE',
  );
  fix();
  t.equal((await api.post('/models/young/update', ridgeData(5))).nData, 305);
});

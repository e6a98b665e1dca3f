import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { has } from './assertions.js';
import { ridgeData } from './auto.js';
import { EVERYTHING, near, nmse } from './data.js';

/** A name starts with its release, as in `0.2/data-killed`. */
export const fixture = (name) => new URL(`../fixtures/release-${name}`, import.meta.url);

export const copyRecording = (name, folder) =>
  fs.cpSync(fixture(name), folder, { recursive: true });
export const answersOf = (name) =>
  JSON.parse(gunzipSync(fs.readFileSync(fixture(`${name}.json.gz`))));

/** Checks that a model answers as the release that stored it did. */
export async function answersAsBefore(
  t,
  api,
  id,
  { model, x, prediction, fields, history, snapshots },
) {
  // The memory that a model takes depends on what it has done since it was loaded.
  has(t, { ...(await api.get(`/models/${id}`)), memoryBytes: model.memoryBytes }, model, id);
  near(
    t,
    await api.post(`/models/${id}/predict`, { x, include: EVERYTHING }),
    prediction,
    1e-9,
    'the predictions',
  );
  near(t, await api.get(`/models/${id}/fields?limit=3`), fields, 1e-9, 'the fields');
  t.strictSame(await api.get(`/models/${id}/history`), history);
  t.strictSame(await api.get(`/models/${id}/snapshots`), snapshots);
}

/** Checks a service on what release 0.2 left when it was killed. */
export async function survivedNewMethod(t, api, name) {
  const answers = answersOf(name);
  // These had learned nothing since their checkpoint or import, or have no new method.
  for (const id of ['local', 'imported', 'classic']) await answersAsBefore(t, api, id, answers[id]);
  t.strictSame(
    api.logs.filter(({ level }) => level >= 40),
    [],
  );

  const unseen = ridgeData(300, 9);
  for (const id of ['joint', 'young']) {
    const { settings, nData, meanX, varX } = answers[id].model;
    has(
      t,
      await api.get(`/models/${id}`),
      { settings, nData, meanX, varX },
      `${id} has every sample`,
    );
    t.ok(nmse((await api.post(`/models/${id}/predict`, { x: unseen.x })).y, unseen.y) < 0.05);
    t.equal((await api.get(`/models/${id}/history`)).points.at(-1).nData, nData);
  }
  const warnings = api.logs.filter(({ level }) => level >= 40);
  t.strictSame(
    warnings.map(({ model }) => model),
    ['joint', 'young'],
  );
  for (const { msg } of warnings)
    t.match(msg, /from method 1 to 2.*has every sample, but predicts differently/);

  await keptKeysAndSnapshot(t, api, answers);
}

/** Checks a service on what a release with today's methods left when it was killed. */
export async function survivedKill(t, api, name) {
  const answers = answersOf(name);
  for (const id of Object.keys(answers)) await answersAsBefore(t, api, id, answers[id]);
  t.strictSame(
    api.logs.filter(({ level }) => level >= 40),
    [],
  );
  await keptKeysAndSnapshot(t, api, answers);
}

async function keptKeysAndSnapshot(t, api, answers) {
  const update = (key) =>
    api.send('POST', '/models/joint/update', ridgeData(1), { 'idempotency-key': key });
  t.strictSame(
    [(await update('in-checkpoint')).status, (await update('in-journal')).status],
    [422, 422],
  );
  await api.post('/models/joint/duplicate', { id: 'copy' });
  await api.post('/models/joint/snapshots/early/restore');
  const { x, early } = answers.joint;
  near(
    t,
    await api.post('/models/joint/predict', { x, include: ['conf'] }),
    early,
    1e-9,
    'the snapshot',
  );
}

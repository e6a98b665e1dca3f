import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { has } from './assertions.js';
import { ridge, ridgeData } from './auto.js';
import { EVERYTHING, near, nmse, times } from './data.js';

/** A name starts with its release, as in `0.2/data-killed`. */
export const fixture = (name) => new URL(`../fixtures/release-${name}`, import.meta.url);

export const copyRecording = (name, folder) =>
  fs.cpSync(fixture(name), folder, { recursive: true });
export const answersOf = (name) =>
  JSON.parse(gunzipSync(fs.readFileSync(fixture(`${name}.json.gz`))));

/** What the `loop` and `shuffled` files of release 0.4 learned: a slow path in a plane, with two glitches. */
export function loopData() {
  const x = times(405, (i) => {
    const [a, b] = [0.011, 0.0173].map((rate) => 1.5 * Math.sin(rate * i));
    return [a, b, a + b, a - b];
  });
  const y = x.map((point, i) => [i === 300 || i === 390 ? 1e4 : ridge(point), point[0]]);
  return { x, y };
}

/** The true outputs at a recording's queries. A table's are its held-out rows, whose noise no model can predict. */
function targetsOf(name, id, x) {
  if (id === 'local' && name.startsWith('0.2'))
    return x.map(([a, b, c]) => [3 * a + Math.abs(b) + Math.sin(4 * c)]);
  if (id === 'local' || id === 'path') return x.map((point) => [ridge(point)]);
  return ridgeData(x.length, 5).y;
}

const MAX_ERROR_RATIO = 1.2;

/** Checks that a migrated model's nMSE is not much above what it was. */
export function nearlyAsAccurate(t, label, now, before) {
  const figures = `${now.toPrecision(3)} is ${(now / before).toFixed(2)} times ${before.toPrecision(3)}`;
  t.ok(now <= MAX_ERROR_RATIO * before, `${label}: the error ${figures}`);
}

/** Eight noisy queries cannot measure that, so release 0.3's tables were also scored on these. */
export const SCORED_ROWS = ridgeData(500, 5);
const ERRORS_OF_3 = JSON.parse(fs.readFileSync(fixture('0.3/errors.json')));

/** The same for a model of a recording. */
export async function predictsAsWell(t, name, id, predict, { x, prediction }) {
  const errors = ERRORS_OF_3[name.endsWith('stopped') ? 'data-stopped' : 'data-killed'];
  const scored = name.startsWith('0.3') && errors[id];
  const rows = scored ? SCORED_ROWS : { x, y: targetsOf(name, id, x) };
  const now = nmse((await predict(rows.x)).y, rows.y);
  nearlyAsAccurate(t, `${name} ${id}`, now, scored || nmse(prediction.y, rows.y));
}

const predictorOf = (api, id) => (x) => api.post(`/models/${id}/predict`, { x });

async function answersExactly(t, api, id, { model, x, prediction, fields, history }) {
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
}

/** @param hasReplayed Whether samples were learned anew, whose errors and rebuilds are then today's method's. */
async function answersAsMigrated(t, api, name, id, hasReplayed) {
  const answers = answersOf(name)[id];
  const { settings, nData, meanX, varX, pruned, progress } = answers.model;
  const kept = { settings, nData, meanX, varX, pruned, ...(!hasReplayed && { progress }) };
  has(t, await api.get(`/models/${id}`), kept, `${id} has its settings and counts`);
  await predictsAsWell(t, name, id, predictorOf(api, id), answers);
  const history = await api.get(`/models/${id}/history`);
  const outline = ({ points, marks }) => [
    points.map((point) => point.nData),
    marks.filter(({ kind }) => kind !== 'rebuild'),
  ];
  if (hasReplayed) t.strictSame(outline(history), outline(answers.history), 'the history');
  else t.strictSame(history, answers.history, 'the history');
}

/** Checks that a classic model answers as the release that stored it did, and an auto model about as well. */
export async function answersAsBefore(t, api, name, id, hasReplayed = false) {
  const answers = answersOf(name)[id];
  if (answers.model.settings.learner === 'classic') await answersExactly(t, api, id, answers);
  else if (answers.model.nData) await answersAsMigrated(t, api, name, id, hasReplayed);
  else has(t, await api.get(`/models/${id}`), { settings: answers.model.settings, nData: 0 }, id);
  t.strictSame(await api.get(`/models/${id}/snapshots`), answers.snapshots);
}

/** Checks a service on what a release left when it was killed. */
export async function survivedKill(t, api, name) {
  const answers = answersOf(name);
  const isMethod1 = name.startsWith('0.2');
  const taught = isMethod1 ? ['joint', 'young'] : ['joint', 'path', 'young'];
  for (const id of Object.keys(answers))
    await answersAsBefore(t, api, name, id, taught.includes(id));

  // From 0.3 on, the journal of `local` has a refit.
  const warnings = api.logs.filter(({ level }) => level >= 40);
  t.strictSame(
    warnings.map(({ model }) => model),
    isMethod1 ? taught : [...taught, 'local'].sort(),
  );
  for (const { msg } of warnings)
    t.match(msg, /from method [12] to 3.*has every sample, but predicts differently/);

  const unseen = ridgeData(300, 9);
  for (const id of ['joint', 'young'])
    t.ok(nmse((await api.post(`/models/${id}/predict`, { x: unseen.x })).y, unseen.y) < 0.05);
  await keptKeysAndSnapshot(t, api, name);
}

async function keptKeysAndSnapshot(t, api, name) {
  const update = (key) =>
    api.send('POST', '/models/joint/update', ridgeData(1), { 'idempotency-key': key });
  t.strictSame(
    [(await update('in-checkpoint')).status, (await update('in-journal')).status],
    [422, 422],
  );
  await api.post('/models/joint/duplicate', { id: 'copy' });
  await api.post('/models/joint/snapshots/early/restore');
  const { x, early } = answersOf(name).joint;
  t.equal((await api.get('/models/joint')).nData, early.nData);
  await predictsAsWell(t, name, 'snapshot', predictorOf(api, 'joint'), { x, prediction: early });
}

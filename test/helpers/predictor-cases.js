// Models in every state that a predictor file can describe, each with rows to ask about.
import fs from 'node:fs';
import fc from 'fast-check';
import { Lwpr } from '#src/index.js';
import { runLoop } from '#src/simulation/loop.js';
import { insideOf } from './auto-state.js';
import { AUTO, pathData, ridge, ridgeData } from './auto.js';
import { referenceFile, referenceNames, seeded, smoothData, times, trained } from './data.js';
import { anyAutoSettings, anySettings } from './settings.js';

const fixture = (name) => fs.readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

/** The rows themselves, rows beside them, and rows far out. */
function around(rows, seed = 1) {
  const random = seeded(seed);
  const picked = () => rows[Math.floor(random() * rows.length)];
  return [0, 0.01, 0.1, 0.5, 2, 30, 1e6, 1e49].flatMap((spread) =>
    times(4, () => picked().map((value) => value + spread * (2 * random() - 1))),
  );
}

/** What an auto model's predictor starts with. It says which of the runtime's code the file needs. */
function traitsOf(model) {
  const { nOut } = model.settings;
  const numbers = new Float64Array(new Uint8Array(model.toPredictor()).buffer);
  const [, isGated, freeShare] = numbers.subarray(8 + 2 * nOut);
  return { isGated, freeShare, isCautious: insideOf(model).isCautious };
}

/** The learner chooses its fit, so this tries seeds until it chooses the wanted one. */
function modelThat(isWanted, settings, dataOf) {
  for (let seed = 1; seed <= 40; seed++) {
    const data = dataOf(seed);
    const model = trained({ ...AUTO, ...settings }, data);
    if (isWanted(traitsOf(model))) return { model, rows: around(data.x) };
  }
  throw new Error(`no seed gives a model with ${isWanted}`);
}

/** A lap of a control loop: nine inputs on a closed curve, in small steps. */
export const LAP = 1000;
export function loopData(count, phase = 0) {
  const angle = (i) => (2 * Math.PI * i) / LAP;
  const x = times(count, (i) => times(9, (j) => Math.sin(angle(i) * (1 + (j % 2)) + j + phase)));
  return { x, y: x.map((point) => [ridge(point)]) };
}

/** An auto model of each kind that has code of its own in the runtime. */
export function autoKinds() {
  const plane = ([a, b, c]) => 2 * a - b + c;
  const twoOutputs = ({ x, y }) => ({ x, y: y.map(([value], i) => [value, value * x[i][1]]) });
  return {
    table: modelThat(
      ({ isCautious, isGated }) => !isCautious && !isGated,
      { nOut: 2, maxFields: 21 },
      (seed) => twoOutputs(ridgeData(90, seed)),
    ),
    gated: modelThat(
      ({ isGated }) => isGated,
      { nOut: 2, maxFields: 21 },
      (seed) => twoOutputs(pathData(200 + seed)),
    ),
    cautious: modelThat(
      ({ isCautious }) => isCautious,
      { nIn: 9, maxFields: 21 },
      (seed) => loopData(2 * LAP, seed),
    ),
    linear: modelThat(
      ({ freeShare }) => freeShare > 0,
      { maxFields: 5 },
      (seed) => ridgeData(200, seed, plane),
    ),
    'one sample': modelThat(
      () => true,
      {},
      (seed) => ridgeData(1, seed),
    ),
  };
}

function* fromFiles(files) {
  for (const [name, file] of files) {
    const { model } = Lwpr.fromFile(file);
    const centres = model.receptiveFields().fields.map(({ c }) => c);
    const raw = (c) => c.map((value, j) => value * (model.settings.normIn?.[j] ?? 1));
    yield { name, model, rows: around([model.meanX, ...centres.map(raw)]) };
  }
}

function* random(settingsOf, count) {
  const arbitrary = fc.tuple(settingsOf, fc.integer({ min: 1, max: 700 }), fc.boolean());
  const drawn = fc.sample(arbitrary, { seed: 2005, numRuns: count });
  for (const [seed, [settings, samples, isPath]] of drawn.entries()) {
    const data = smoothData(settings, samples, seed + 1);
    if (isPath) {
      data.x = data.x.map((row, i) => row.map((_, j) => Math.sin((0.02 + 0.007 * j) * i + j)));
      data.y = data.y.map((row, i) => row.map((_, k) => Math.cos(k + 2 * data.x[i][0]) + k));
    }
    const name = `${samples} samples${isPath ? ' on a path' : ''} with ${JSON.stringify(settings)}`;
    yield { name, model: trained(settings, data), rows: around([...data.x, data.x.at(-1)], seed) };
  }
}

/** Sample by sample, which meets the first fits. */
function* growing() {
  const model = new Lwpr({ ...AUTO, maxFields: 21 });
  const { x, y } = pathData(90);
  for (let i = 0; i <= x.length; i++) {
    if (i < 4 || i > 70)
      yield { name: `after ${i} samples`, model, rows: around(x.slice(0, i + 1)) };
    if (i < x.length) model.update(x[i], y[i]);
  }
}

function* arm() {
  const model = new Lwpr({ nIn: 21, nOut: 7, learner: 'auto' });
  const asked = [];
  const predict = (x) => (asked.push(x), model.predict(x));
  runLoop({ predict, update: (x, y) => model.update(x, y) }, { seconds: 7 });
  yield { name: 'the arm', model, rows: [...around(asked), ...around(asked.slice(-100))] };
}

function* special() {
  const data = ridgeData(400);
  const rows = around(data.x);
  for (const learner of ['classic', 'auto']) {
    const settings = { nIn: 3, nOut: 1, learner };
    const limited = { ...settings, outputLimits: [[0.1, 0.6]] };
    yield { name: `empty ${learner}`, model: new Lwpr(limited), rows };
    yield { name: `limited ${learner}`, model: trained(limited, data), rows };
  }
  const exact = { x: data.x, y: data.x.map(([a, b]) => [Math.sin(a) + b]) };
  const refitted = trained(AUTO, exact);
  refitted.refit();
  yield { name: 'a joint fit without noise, whose coefficients cancel', model: refitted, rows };

  const jitter = { x: data.x.map((row) => row.map((value) => 1 + 1e-7 * value)), y: data.y };
  const moved = trained(AUTO, jitter, ridgeData(3, 2));
  yield { name: 'moved after a rest', model: moved, rows: [...rows, ...around(jitter.x)] };
}

/** A model may be taught on for the next case, so use each before asking for that. */
export function* predictorCases(randomCount) {
  yield* fromFiles(referenceNames.map((name) => [name, referenceFile(`${name}.bin`)]));
  yield* random(anySettings, randomCount);
  yield* random(anyAutoSettings, randomCount);
  yield* growing();
  yield* arm();
  yield* special();
}

/** Models that were opened from the files of earlier releases. */
export function olderCases() {
  const names = ['auto-state-1/joint.bin', 'auto-state-1/local.bin', 'release-0.1/rested.bin'];
  return fromFiles(names.map((name) => [name, fixture(name)]));
}

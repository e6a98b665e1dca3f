import { readFileSync, readdirSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { modelParser } from '#src/formats/model/files.js';
import { Lwpr } from '#src/index.js';
import { Batch } from '#src/lwpr/batch.js';
import { createLearner } from '#src/lwpr/engine/learners.js';
import { seeded } from '#src/base/random.js';

export const EVERYTHING = ['conf', 'maxW', 'jacobian', 'confJacobian', 'hessian'];
export const CROSS = { nIn: 2, nOut: 1, initD: 50, initAlpha: 250, wGen: 0.2 };

export { seeded };

export const times = (count, item) => Array.from({ length: count }, (_, index) => item(index));

export const cross = ([a, b]) =>
  Math.max(Math.exp(-10 * a * a), Math.exp(-50 * b * b), 1.25 * Math.exp(-5 * (a * a + b * b)));

export function crossData(count, seed = 1) {
  const random = seeded(seed);
  const x = times(count, () => [2 * random() - 1, 2 * random() - 1]);
  return { x, y: x.map((point) => [cross(point)]) };
}

/** A smooth function with a little noise, on inputs in [-1, 1]. */
export function smoothData({ nIn, nOut }, count, seed = 1) {
  const random = seeded(seed);
  const x = times(count, () => times(nIn, () => 2 * random() - 1));
  const value = (point, k) => point.reduce((sum, v, j) => sum + Math.sin((1 + k + j / 3) * v), 0);
  return { x, y: x.map((point) => times(nOut, (k) => value(point, k) + 0.05 * random())) };
}

export const slice = ({ x, y }, from, to) => ({ x: x.slice(from, to), y: y.slice(from, to) });
export const packed = ({ x, y }) =>
  new Float64Array(x.flatMap((row, i) => [...row, ...(y?.[i] ?? [])]));

export function trained(settings, ...batches) {
  const model = new Lwpr(settings);
  for (const { x, y } of batches) model.update(x, y);
  return model;
}

export function nmse(predicted, actual) {
  const values = actual.flat();
  const mean = values.reduce((a, b) => a + b) / values.length;
  const squares = (guess) => values.reduce((sum, value, i) => sum + (value - guess(i)) ** 2, 0);
  const guesses = predicted.flat();
  return squares((i) => guesses[i]) / squares(() => mean);
}

export const sameBytes = (a, b) => Buffer.compare(a, b) === 0;

/** The largest |actual − expected| / (1 + |expected|). Infinity if the shapes differ. */
export function distance(actual, expected) {
  if (typeof expected !== 'object' || expected === null) {
    if (typeof expected !== 'number' || typeof actual !== 'number')
      return actual === expected ? 0 : Infinity;
    return Math.abs(actual - expected) / (1 + Math.abs(expected));
  }
  const keys = Object.keys(expected);
  if (keys.length !== Object.keys(actual ?? {}).length) return Infinity;
  return keys.reduce((largest, key) => Math.max(largest, distance(actual[key], expected[key])), 0);
}

export function near(t, actual, expected, tolerance, message) {
  const error = distance(actual, expected);
  t.ok(error <= tolerance, message, { error, tolerance });
}

const REFERENCE = new URL('../fixtures/reference/', import.meta.url);

export const referenceNames = readdirSync(REFERENCE)
  .filter((name) => name.endsWith('.json.gz'))
  .map((name) => name.replace('.json.gz', ''));
export const referenceFile = (name) => readFileSync(new URL(name, REFERENCE));
export const referenceCase = (name) => JSON.parse(gunzipSync(referenceFile(`${name}.json.gz`)));

export const csvOf = ({ x, y }, header) =>
  [header, ...x.map((row, i) => [...row, ...(y?.[i] ?? [])])]
    .filter(Boolean)
    .map((row) => `${row}\n`)
    .join('');

/** Every record of a model file. It throws for a number that is not finite. */
export function recordsOf(bytes) {
  const fields = [];
  const parser = modelParser({
    begin() {},
    add: (output, field) => fields.push({ output, ...field }),
  });
  parser.push(bytes);
  return { ...parser.end().header, fields };
}

/** A model as the pool takes it. */
export const learnerOf = (settings) => createLearner(settings);

/** An update for `LoadedModel.run`, as a route would make it. */
export const updateOf = (rows, dimensions = CROSS) =>
  Batch.toLearn(rows, dimensions, { include: [] });

import { Lwpr } from '#src/index.js';
import { readLearner } from '#src/lwpr/engine/learners.js';
import { AUTO, pathData, ridge } from './auto.js';
import { slice } from './data.js';

export const BAD_NAMES = ['', 'left arm', 'a'.repeat(65), 'bräu', 'a\n', 'a,b'];
export const BAD_SOURCE = /source is .*; it must be a name of 1 to 64 letters, digits or any of/;

/** A model's sources as `[name, nData]`, in its order. */
export const countsOf = ({ sources }) => sources.map(({ name, nData }) => [name, nData]);

/** What `countsOf` should give after these updates. */
export function tally(updates) {
  const counts = new Map();
  for (const { x, source = null } of updates) {
    const count = (counts.get(source) ?? 0) + x.length;
    counts.delete(source);
    counts.set(source, count);
  }
  return [...counts].reverse();
}

/** The model's file without its passing parts, as `lwpr train` writes one. */
export function lastingFile(model) {
  const { learner } = readLearner(model.toFile());
  learner.forgetSources();
  return learner.toFile();
}

const lesson = (source, load, from, to) => ({
  ...slice(
    pathData(to, (x) => ridge(x) + load),
    from,
    to,
  ),
  source,
});

/** Updates by arms whose loads differ, so that each source gets other predictions afterwards. */
export const LESSONS = [
  lesson(undefined, 0, 0, 400),
  lesson('/left_arm', 0.3, 400, 430),
  lesson('right', -0.3, 400, 420),
];
/** Where both named arms have just been. */
export const NEAR = LESSONS[2].x.at(-1);

export function taught(updates = LESSONS) {
  const model = new Lwpr(AUTO);
  for (const { x, y, source } of updates) model.update(x, y, { source });
  return model;
}

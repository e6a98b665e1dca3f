// Replay and the cluster rest on every release learning the same bits by one method. If a hash here changes on
// purpose, the learner's method number must change with it. docs/development.md lists the steps.
import { createHash } from 'node:crypto';
import t from 'tap';
import { seeded, times, trained } from '../helpers/data.js';

/** It uses only + and ×, since Math.sin and its like differ between versions of Node. */
function samples(count, inputAt) {
  const random = seeded(1);
  const x = times(count, (i) => times(3, (j) => inputAt(i, j, random)));
  const y = x.map(([a, b, c]) => [a * a * a - a * b + 0.02 * random(), Math.abs(b) + c * c * a]);
  return { x, y };
}
const scattered = samples(1500, (i, j, random) => 2 * random() - 1);
const zigzag = (speed) =>
  samples(3000, (i, j) => Math.abs(((speed * i * (1 + 0.37 * j)) % 4) - 2) - 1);

const wholeFile = (file) => file;
/** The settings before them are no part of the method. */
const stateNumbers = (file) =>
  file.subarray(-8 * file.readDoubleLE(file.lastIndexOf('lwpr-auto-state') + 28));

function hashOf(settings, data, partOf) {
  const file = Buffer.from(trained({ nIn: 3, nOut: 2, ...settings }, data).toFile());
  return createHash('sha256').update(partOf(file)).digest('hex').slice(0, 16);
}

t.test('the classic learner', (t) => {
  const hashes = [{}, { diagOnly: false, meta: true, kernel: 'bisquare', initD: 4 }].map(
    (settings) => hashOf({ learner: 'classic', ...settings }, scattered, wholeFile),
  );
  t.strictSame(hashes, ['8a1c894822ce1830', 'c2b126c5851fd3c6']);
  t.end();
});

t.test('the auto learner', (t) => {
  const hashes = [
    [{ maxFields: 60, keepSamples: 500 }, scattered],
    [{ maxFields: 8 }, zigzag(0.13)],
    [{ maxFields: 60 }, zigzag(0.01)],
  ].map(([settings, data]) => hashOf({ learner: 'auto', ...settings }, data, stateNumbers));
  t.strictSame(hashes, ['9da9554d6c3acb3c', '7e52ea8f764e5b45', '5208139d64bd4a8f']);
  t.end();
});

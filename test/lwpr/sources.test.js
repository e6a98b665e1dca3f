import t from 'tap';
import { Lwpr } from '#src/index.js';
import { AUTO } from '../helpers/auto.js';
import { CROSS, crossData, packed, sameBytes, trained } from '../helpers/data.js';
import { BAD_NAMES, BAD_SOURCE, LESSONS, NEAR } from '../helpers/sources.js';
import { countsOf, tally, taught } from '../helpers/sources.js';

t.test('every call refuses a bad name, and learns nothing', async (t) => {
  const model = new Lwpr(AUTO);
  const calls = [
    (options) => model.update(NEAR, [1], options),
    (options) => model.predict(NEAR, options),
    (options) => model.step(NEAR, [1], options),
    (options) => model.updatePacked(Float64Array.of(...NEAR, 1), options),
    (options) => model.predictPacked(Float64Array.from(NEAR), options),
  ];
  for (const source of [...BAD_NAMES, 7, null, ['a']])
    for (const call of calls)
      t.throws(() => call({ source }), { code: 'LWPR_INVALID_INPUT', message: BAD_SOURCE });
  t.strictSame([model.nData, model.sources], [0, []]);
  for (const source of ['a', 'a'.repeat(64), '/ns/left_arm', 'me@host:1.2-3'])
    for (const call of calls) t.doesNotThrow(() => call({ source }), source);
});

t.test('each call teaches and asks as its source', async (t) => {
  const model = taught();
  t.strictSame(countsOf(model), tally(LESSONS));
  const ask = (source) => model.predict(NEAR, { source }).y[0];
  t.equal(new Set(['/left_arm', 'right', 'new'].map(ask)).size, 3);
  t.equal(ask('new'), ask('newer'), 'those that taught nothing get the same');
  t.equal(model.predictPacked(Float64Array.from(NEAR), { source: 'right' }).y[0], ask('right'));

  const other = new Lwpr(AUTO);
  for (const lesson of LESSONS) other.updatePacked(packed(lesson), { source: lesson.source });
  t.ok(sameBytes(other.toFile(), model.toFile()), 'packed rows');

  const before = ask('/left_arm');
  t.equal(model.step(NEAR, [1], { source: '/left_arm' }).y[0], before);
  t.strictSame(countsOf(model)[0], ['/left_arm', 31], 'a step has one source for both halves');
});

t.test('a classic model ignores the source', async (t) => {
  const [data, model] = [crossData(100), new Lwpr(CROSS)];
  model.update(data.x, data.y, { source: 'left' });
  t.ok(sameBytes(model.toFile(), trained(CROSS, data).toFile()));
  t.strictSame(model.predict([0, 0], { source: 'left' }), model.predict([0, 0]));
  t.equal(model.sources, undefined);
});

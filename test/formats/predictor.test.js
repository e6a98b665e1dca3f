import t from 'tap';
import { AUTO, pathData, ridgeData } from '../helpers/auto.js';
import { sameBytes, trained } from '../helpers/data.js';
import { LAP, loopData } from '../helpers/predictor-cases.js';
import { lastingFile, taught } from '../helpers/sources.js';
import { Lwpr } from '#src/index.js';

const predictorOf = (settings, data) => Buffer.from(trained(settings, data).toPredictor());

/** The outputs whose eight bytes are somewhere in the file. */
const outputsIn = (file, { y }) =>
  y.flat().filter((value) => file.includes(Buffer.from(Float64Array.of(value).buffer)));

t.test('a classic predictor stays at version 1, which deployed runtimes read', (t) => {
  const versionOf = (settings) => predictorOf(settings, ridgeData(20)).readUInt32LE(16);
  t.strictSame([versionOf({ ...AUTO, learner: 'classic' }), versionOf(AUTO)], [1, 2]);
  t.end();
});

t.test("an auto model's predictor holds no sample's outputs", (t) => {
  // An output of exactly 0 would match the file's padding.
  const shifted = ({ x, y }) => ({ x, y: y.map(([value]) => [value + Math.PI]) });
  for (const [name, settings, data] of [
    ['scattered', AUTO, ridgeData(400)],
    ['with few fields', { ...AUTO, maxFields: 5 }, ridgeData(600)],
    ['on a path', AUTO, shifted(pathData(400))],
    ['in a loop', { ...AUTO, nIn: 9 }, shifted(loopData(0.8 * LAP))],
  ])
    t.strictSame(outputsIn(predictorOf(settings, data), data), [], name);
  const one = ridgeData(1);
  t.strictSame(outputsIn(predictorOf(AUTO, one), one), one.y[0], 'but a single sample is the mean');
  t.end();
});

t.test('it holds nothing of the passing parts', (t) => {
  const model = taught();
  const { model: lasting } = Lwpr.fromFile(lastingFile(model));
  t.ok(sameBytes(lasting.toPredictor(), model.toPredictor()));
  t.end();
});

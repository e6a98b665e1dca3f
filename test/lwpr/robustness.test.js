import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import {
  CROSS,
  EVERYTHING,
  crossData,
  near,
  nmse,
  recordsOf,
  seeded,
  smoothData,
  times,
  trained,
} from '../helpers/data.js';
import { anySettings, holds } from '../helpers/settings.js';

const FORGETFUL = { ...CROSS, initLambda: 0.99, finalLambda: 0.99 };
const heldOut = crossData(1000, 9);
const error = (model) => nmse(model.predict(heldOut.x).y, heldOut.y);
const repeated = (row, count) =>
  new Float64Array(count * row.length).map((_, i) => row[i % row.length]);

/** The reader refuses a file with a number that is not finite. */
function numbersOf(model) {
  const { values, fields } = recordsOf(model.toFile());
  return [values, ...fields.map((field) => field.values)].flatMap((list) => [...list]);
}

const isFinite = (result) =>
  Object.values(result)
    .flat(4)
    .every((value) => typeof value === 'boolean' || Number.isFinite(value));
const isDenormal = (value) => value !== 0 && Math.abs(value) < 2.3e-308;

t.test('a long rest at zero leaves a model that can learn', (t) => {
  const model = new Lwpr(FORGETFUL);
  t.ok(model.updatePacked(repeated([0, 0, 0], 200_000)).y.every(Number.isFinite));
  t.same(numbersOf(model).filter(isDenormal), []);
  for (const seed of [0, 1, 2, 3, 4, 5]) {
    const [data, woken] = [crossData(20_000, seed), model.duplicate()];
    woken.update(data.x, data.y);
    const fresh = error(trained(FORGETFUL, data));
    t.ok(
      error(woken) < 1.5 * fresh && fresh < 0.05,
      `nMSE ${error(woken)} beside a fresh model's ${fresh}`,
    );
  }
  t.end();
});

t.test('a rest after training leaves no denormal behind', (t) => {
  const model = trained({ ...FORGETFUL, meta: true, diagOnly: false }, crossData(3000));
  model.updatePacked(repeated([0, 0, 0], 200_000));
  t.same(numbersOf(model).filter(isDenormal), []);
  t.end();
});

t.test('a deadband keeps a resting robot from erasing the model', (t) => {
  const guarded = trained({ ...FORGETFUL, deadband: 1e-6 }, crossData(20_000));
  const exposed = guarded.duplicate();
  exposed.configure({ deadband: 0 });
  const before = error(guarded);
  const rest = repeated([0.3, -0.2, 0.65], 200_000);
  has(t, guarded.updatePacked(rest), { nData: 20_001, skipped: 199_999 });
  t.ok(Math.abs(error(guarded) / before - 1) < 0.1, `nMSE ${before} became ${error(guarded)}`);
  exposed.updatePacked(rest);
  t.ok(error(exposed) > 1.5 * before, `without it, ${error(exposed)}`);
  t.end();
});

t.test('the deadband is in normalised units, around the last sample learned', (t) => {
  const model = new Lwpr({ nIn: 1, nOut: 1, normIn: 10, normOut: 100, deadband: 0.1 });
  const counts = [
    [0, 0],
    [0.9, 9],
    [1.1, 0],
    [1.1, 11],
    [1.2, 12],
  ].map(([x, y]) => model.update(x, y).nData);
  t.same(counts, [1, 1, 2, 3, 3]);
  t.end();
});

t.test('no finite sequence makes the state or a reply non-finite', (t) =>
  holds(
    t,
    [
      anySettings,
      fc.nat(),
      fc.constantFrom(
        {},
        { initAlpha: 1e12 },
        { initD: 1e-90 },
        { initLambda: 1e-9, initS2: 1e-300 },
        { penalty: 1e30 },
      ),
    ],
    (settings, seed, extreme) => {
      const random = seeded(seed);
      const scales = [0, 5e-324, 1e-160, 1e-20, 1, 1, 1, 1e8, 1e25, 1e50];
      const scale = () => scales[Math.floor(random() * scales.length)];
      const model = new Lwpr({ ...settings, ...extreme });
      for (let stretch = 0; stretch < 30; stretch++) {
        const [across, up, isRest] = [scale(), scale(), random() < 0.3];
        const draw = (count, size) => times(count, () => size * (isRest ? 0.5 : 2 * random() - 1));
        const x = times(isRest ? 1500 : 40, () => draw(settings.nIn, across));
        assert(
          isFinite(
            model.update(
              x,
              x.map(() => draw(settings.nOut, up)),
            ),
          ),
        );
        assert(isFinite(model.predict(x.slice(0, 3), { cutoff: 0, include: EVERYTHING })));
      }
      assert(numbersOf(model).every(Number.isFinite));
      assert(
        [...model.progress.nmse, ...model.progress.covered].every(
          (value) => value === null || Number.isFinite(value),
        ),
      );
    },
  ),
);

t.test('conf keeps its digits when y has a large offset', (t) => {
  const settings = { ...CROSS, updateD: false };
  const data = crossData(3000);
  const confOf = (offset) =>
    trained(settings, { x: data.x, y: data.y.map(([y]) => [y + offset]) }).predict(
      heldOut.x.slice(0, 50),
      { include: ['conf'] },
    ).conf;
  near(t, confOf(1e6), confOf(0), 1e-6, 'the same as without the offset');
  t.end();
});

t.test('one young field alone has conf 0, with a Jacobian of 0', (t) => {
  const settings = { nIn: 2, nOut: 1, initD: 0.01 };
  const answer = trained(settings, smoothData(settings, 20)).predict([0.3, 0.1], {
    include: EVERYTHING,
  });
  has(t, answer, { covered: [true], conf: [0], confJacobian: [[0, 0]] });
  t.end();
});

t.test('the sample count goes past 2^31, and the file saturates', (t) => {
  const file = Buffer.from(new Lwpr(CROSS).toFile());
  file.writeInt32LE(2 ** 31 - 2, 24);
  const { model } = Lwpr.fromFile(file);
  const { x, y } = crossData(5);
  t.equal(model.update(x, y).nData, 2 ** 31 + 3);
  t.equal(Buffer.from(model.toFile()).readInt32LE(24), 2 ** 31 - 1);
  t.end();
});

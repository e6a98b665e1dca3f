// A robot at rest sends one x over and over, with noise in y.
import fs from 'node:fs';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { gaussian } from '#src/base/random.js';
import { near, nmse, sameBytes, seeded, times } from '../helpers/data.js';
import { releaseFixture } from '../helpers/transcript.js';

const POINT = [0.3, -0.7, 1.1];
const FORGETFUL = { nIn: 3, nOut: 1, initLambda: 0.99, finalLambda: 0.99, addThreshold: 1.1 };
const SETTINGS = [
  FORGETFUL,
  { nIn: 3, nOut: 1, learner: 'classic' },
  { nIn: 3, nOut: 1, initLambda: 1, finalLambda: 1 },
  { ...FORGETFUL, diagOnly: false, meta: true },
  { ...FORGETFUL, initD: 0.4, updateD: false },
];
const AROUND = [0, 0.001, -0.03].flatMap((step) =>
  times(3, (input) => POINT.with(input, POINT[input] + step)),
);

/** How far the covered predictions around the resting point get from 1, which y stays near. */
function worstError(model) {
  const { y, covered } = model.predict(AROUND);
  return Math.max(0, ...y.map(([value], i) => (covered[i][0] ? Math.abs(value - 1) : 0)));
}

function robot(model, jitter) {
  const random = seeded(jitter);
  const step = (offsets = []) => {
    const x = POINT.map((value, j) => value + (offsets[j] ?? 0) + jitter * gaussian(random));
    model.update(x, 1 + 0.3 * Math.sin(x[0] - POINT[0]) + 0.02 * gaussian(random));
  };
  return { step, roam: (spread) => step(times(3, () => spread * gaussian(random))) };
}

const RESTS = {
  'from the start': { before: 0, offsets: () => [] },
  'after moving': { before: 1000, offsets: () => [] },
  'of two inputs, while the third moves': { before: 0, offsets: (n) => [0.1 * Math.sin(1.7 * n)] },
};

for (const [name, { before, offsets }] of Object.entries(RESTS)) {
  t.test(`a rest ${name} keeps predictions on the scale of y`, (t) => {
    for (const jitter of [0, 1e-13, 1e-9, 1e-6, 1e-4, 1e-2]) {
      const worst = { during: 0, leaving: 0 };
      for (const settings of SETTINGS) {
        const model = new Lwpr(settings);
        const { step, roam } = robot(model, jitter);
        times(before, () => roam(0.3));
        for (let n = 1; n <= 8192; n++) {
          step(offsets(n));
          if (n < 50 || n % 64 === 0) worst.during = Math.max(worst.during, worstError(model));
          if (![16, 128, 2048, 8192].includes(n)) continue;
          for (const isSudden of [true, false]) {
            const copy = model.duplicate();
            const leaver = robot(copy, jitter);
            for (let i = 1; i < 50; i++) {
              if (isSudden) leaver.roam(0.1);
              else leaver.step([0.5, -0.3, 0.2].map((share) => share * 1e-4 * i * i));
              worst.leaving = Math.max(worst.leaving, worstError(copy));
            }
          }
        }
      }
      t.ok(worst.during < 0.2 && worst.leaving < 0.2, `jitter ${jitter}: ${JSON.stringify(worst)}`);
    }
    t.end();
  });
}

t.test('the log that gave -268,435,455 gives its mean', (t) => {
  const text = fs.readFileSync(new URL('../fixtures/cases/rest.csv', import.meta.url), 'utf8');
  const rows = Float64Array.from(text.trim().split(/[\n,]/).slice(4), Number);
  const model = new Lwpr(FORGETFUL);
  times(200, () => model.updatePacked(rows));
  t.ok(worstError(model) < 0.01);
  t.same(model.receptiveFields().fields[0].beta, [0, 0, 0], 'so its file is safe elsewhere too');
  t.end();
});

t.test("such a field in an old file gives the C library's answer at the point", (t) => {
  const file = fs.readFileSync(releaseFixture('rested.bin'));
  const { model } = Lwpr.fromFile(file);
  const { y, conf } = model.predict(POINT, { include: ['conf'] });
  near(t, [y, conf], [[1.0027641093710025], [0.0492165666713393]], 1e-12, 'y and conf');
  t.ok(worstError(model) < 0.01, 'and stays on the scale beside it');
  t.ok(sameBytes(model.toFile(), file));
  const { roam } = robot(model, 0);
  t.ok(Math.max(...times(50, () => (roam(0.1), worstError(model)))) < 1, 'also as it learns on');
  t.end();
});

t.test('a real slope is kept, however little the inputs spread', (t) => {
  const random = seeded(1);
  const x = times(400, () => times(3, () => 1e-3 * gaussian(random)));
  const y = x.map(([a, b, c]) => [1000 * (a + b + c) + 0.1 * gaussian(random)]);
  const model = new Lwpr({ nIn: 3, nOut: 1, learner: 'classic' });
  const errors = x.map((row, i) => (model.update(row, y[i]), nmse(model.predict(x).y, y)));
  t.equal(Math.max(...errors.slice(50)), 0.051177783588010554, 'the worst nMSE of release 0.1');
  t.end();
});

t.test('saving and loading in a rest changes no bit', (t) => {
  for (const settings of SETTINGS) {
    const random = seeded(2);
    const model = new Lwpr(settings);
    let reloaded = new Lwpr(settings);
    for (let n = 0; n < 400; n++) {
      const x = POINT.map((value) => value + (n % 150 < 130 ? 1e-6 : 0.05) * gaussian(random));
      const y = 1 + 0.02 * gaussian(random);
      for (const one of [model, reloaded]) one.update(x, y);
      if (n % 7 === 0) reloaded = Lwpr.fromFile(reloaded.toFile()).model;
    }
    t.ok(sameBytes(model.toFile(), reloaded.toFile()));
  }
  t.end();
});

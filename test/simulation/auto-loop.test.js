// The auto learner as an arm's feed-forward. `npm run bench -- --only arm` has the whole day, and more cases.
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { seeded, shuffle } from '#src/base/random.js';
import { line } from '#src/simulation/line.js';
import { runLoop } from '#src/simulation/loop.js';
import { periodic } from '#src/simulation/paths.js';
import { HEAVY_ARM, PANDA } from '#src/simulation/robots.js';
import { EVERYTHING, distance, sameBytes } from '../helpers/data.js';

function phases(home, random) {
  const usual = periodic(home, random, { period: 5, size: 0.5, shift: 0 });
  const other = periodic(home, random, { period: 4, size: 0.6, shift: 0.4 });
  return [
    { path: usual, seconds: 7 },
    { name: 'learned', path: usual, seconds: 3 },
    { name: 'new path', path: other, seconds: 6 },
    { path: other, seconds: 4, event: 'loaded' },
    { name: 'loaded', path: other, seconds: 3, event: 'loaded' },
  ];
}

const shapeOf = ({ joints }) => ({ nIn: 3 * joints.length, nOut: joints.length });
const create = (robot = PANDA) => new Lwpr({ ...shapeOf(robot), learner: 'auto' });
const lineFor = (robot = PANDA) => line(...Object.values(shapeOf(robot)));
const driving = (model) => ({
  predict: (x, wantsConf) => model.predict(x, { include: wantsConf ? ['conf'] : [] }),
  update: (x, y) => model.update(x, y),
});
const OPTIONS = { phases, confEvery: 10 };

function isSafe(t, result, options) {
  const { tracking } = runLoop(lineFor(options.robot), options);
  t.ok(result.tracking < tracking / 3, `${result.tracking} mrad beside the line's ${tracking}`);
  t.ok(result.worst < 0.5, `worst ${result.worst}`);
  t.ok(result.jump < 0.03, `jump ${result.jump}`);
  for (const [phase, share] of Object.entries(result.within))
    t.ok(share >= 0.85, `${phase}: ${share}`);
  t.ok(result.withinMoving <= 0.99);
}

/** The samples of another day, on which the line drove. */
const log = [];
const logged = lineFor();
runLoop(
  { predict: logged.predict, update: (x, y) => (log.push([x, y]), logged.update(x, y)) },
  { phases, seed: 7, hertz: 125, seconds: 16 },
);

for (const [name, robot] of Object.entries({ light: PANDA, heavy: HEAVY_ARM })) {
  t.test(
    `from an empty model, the ${name} arm is safe and tracks far better than with a line`,
    (t) => {
      const options = { ...OPTIONS, robot };
      isSafe(t, runLoop(driving(create(robot)), options), options);
      t.end();
    },
  );
}

t.test('so it does after a shuffled log, and through refits', (t) => {
  const model = create();
  for (const [x, y] of shuffle([...log], seeded(1))) model.update(x, y);
  const update = (x, y) => model.update(x, y).nData % 4300 || model.refit();
  isSafe(t, runLoop({ ...driving(model), update }, OPTIONS), OPTIONS);
  t.end();
});

t.test('a controller that uses only covered predictions still learns', (t) => {
  const model = create();
  let refused = 0;
  const predict = (x) => {
    const { y, covered } = model.predict(x);
    if (!covered[0]) refused++;
    return { y: covered[0] ? y : y.map(() => 0) };
  };
  const { error } = runLoop({ ...driving(model), predict }, { phases });
  t.ok(refused > 0 && error.loaded < runLoop(lineFor(), { phases }).error.loaded / 3);
  t.end();
});

t.test('a copy made at any sample goes on with the same bits', (t) => {
  const whole = create();
  let [model, gap] = [create(), 0];
  log.slice(0, 700).forEach(([x, y], i) => {
    gap += distance(model.update(x, y).y, whole.update(x, y).y);
    if (i % 37 === 0) model = model.duplicate();
  });
  t.equal(gap, 0);
  t.ok(sameBytes(model.toFile(), whole.toFile()));
  t.end();
});

t.test(
  'derivatives are exact beside the path, beyond its range, and while changes fade in',
  (t) => {
    const STEP = 1e-6;
    // One joint's inputs keep it quick, and few fields make the fit a local one.
    const own = ([x, y]) => [
      [x[1], x[8], x[15], x[3]],
      [y[1], y[3]],
    ];
    for (const maxFields of [12, 800]) {
      const model = new Lwpr({ nIn: 4, nOut: 2, learner: 'auto', maxFields });
      const random = seeded(3);
      const at = (x) => model.predict(x, { cutoff: 0, include: EVERYTHING });
      let worst = 0;
      log.map(own).forEach(([x, y], i, all) => {
        model.update(x, y);
        if (i < 200 || i % 10) return;
        const near = all[i - Math.floor(100 * random())][0];
        const query = near.map((value) => value + random() ** 4 * (random() - 0.5));
        const centre = at(query);
        query.forEach((value, j) => {
          const [above, below] = [STEP, -STEP].map((shift) => at(query.with(j, value + shift)));
          const slope = (read) => (read(above) - read(below)) / (2 * STEP);
          for (const k of [0, 1]) {
            const differences = [
              slope(({ y }) => y[k]),
              slope(({ conf }) => conf[k]),
              query.map((_, l) => slope(({ jacobian }) => jacobian[k][l])),
            ];
            const exact = [centre.jacobian[k][j], centre.confJacobian[k][j], centre.hessian[k][j]];
            worst = Math.max(worst, distance(differences, exact));
          }
        });
      });
      t.ok(worst < 1e-3, `${maxFields} fields: ${worst}`);
    }
    t.end();
  },
);

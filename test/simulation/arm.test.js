import t from 'tap';
import { seeded } from '#src/base/random.js';
import { Arm } from '#src/simulation/arm.js';
import { line } from '#src/simulation/line.js';
import { runLoop } from '#src/simulation/loop.js';
import { periodic } from '#src/simulation/paths.js';
import { HEAVY_ARM, PANDA } from '#src/simulation/robots.js';

function phases(home, random) {
  const path = periodic(home, random, { period: 3, size: 0.4, shift: 0 });
  return [
    { path, seconds: 3 },
    { name: 'learned', path, seconds: 2 },
  ];
}

for (const [name, robot] of Object.entries({ Panda: PANDA, 'heavy arm': HEAVY_ARM })) {
  const joints = robot.joints.length;
  const newLine = () => line(3 * joints, joints);

  t.test(`a step of the ${name} inverts its inverse dynamics`, async (t) => {
    const [arm, random, dt] = [new Arm(robot), seeded(1), 0.001];
    const draw = () => arm.q.map(() => 4 * random() - 2);
    for (const payload of [0, robot.payload]) {
      const [q, v, a, torques] = [draw(), draw(), draw(), new Float64Array(joints)];
      arm.carry(payload);
      arm.q.set(q);
      arm.v.set(v);
      arm.inverse(q, v, a, torques);
      arm.step(torques, dt);
      const error = Math.max(...a.map((wanted, i) => Math.abs((arm.v[i] - v[i]) / dt - wanted)));
      t.ok(error < 1e-9, `off by ${error} with ${payload} kg`);
    }
  });

  t.test(`a seed decides the ${name}'s loop`, async (t) => {
    const run = (seed) => runLoop(newLine(), { robot, seed, seconds: 1 });
    t.strictSame(run(1), run(1));
    t.not(run(1).tracking, run(2).tracking);
  });

  t.test(`the ${name} tracks better with a line than with PD alone`, async (t) => {
    const [alone, learned] = [null, newLine()].map((learner) =>
      runLoop(learner, { robot, phases }),
    );
    t.ok(learned.tracking < alone.tracking / 2, `${learned.tracking} beside ${alone.tracking}`);
  });
}

t.test('only the ticks that ask for conf count in within', async (t) => {
  const asked = [];
  const learner = {
    predict(x, wantsConf) {
      asked.push(wantsConf);
      return { y: Array(7).fill(0), conf: wantsConf ? Array(7).fill(1000) : undefined };
    },
    update() {},
  };
  const { within, withinMoving } = runLoop(learner, { seconds: 0.2, confEvery: 10 });
  t.same([asked.length, asked.filter(Boolean).length], [100, 10]);
  t.same([within, withinMoving], [{ start: 1 }, 1]);
});

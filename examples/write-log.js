// Prints a CSV log of the simulated seven-joint arm: its angles and torques at 100 Hz, in runs of 10 s with a pause
// between them. Each run does the same task, at another speed and size.
// Usage: node examples/write-log.js FIRST_RUN LAST_RUN
import { seeded } from '#src/base/random.js';
import { line } from '#src/simulation/line.js';
import { DEFAULT_HERTZ, Loop } from '#src/simulation/loop.js';
import { periodic } from '#src/simulation/paths.js';

const JOINTS = 7;
const TICKS_PER_ROW = DEFAULT_HERTZ / 100;

const [first, last] = process.argv.slice(2).map(Number);
if (!(Number.isInteger(first) && first >= 1 && last >= first)) {
  console.error('Give the numbers of the first and the last run, such as: 1 10');
  process.exit(2);
}

const task = (home, random) =>
  periodic(home, seeded(1), { period: 3 + 3 * random(), size: 0.3 + 0.3 * random(), shift: 0 });

const named = (kind) => Array.from({ length: JOINTS }, (_, j) => `${kind}${j + 1}`);
console.log(['time', ...named('q'), ...named('tau')].join());
for (let run = first; run <= last; run++) {
  const phases = (home, random) => [{ path: task(home, random), seconds: 10 }];
  const [loop, controller] = [new Loop({ seed: run, phases }), line(3 * JOINTS, JOINTS)];
  const rows = [];
  for (let tick = 1; !loop.isOver; tick++) {
    const [state, torques] = loop.endTick(controller.predict(loop.beginTick()));
    controller.update(state, torques);
    if (tick % TICKS_PER_ROW) continue;
    const signals = [...state.slice(0, JOINTS), ...torques].map((value) => value.toFixed(6));
    rows.push([(60 * run + loop.t).toFixed(2), ...signals].join());
  }
  console.log(rows.join('\n'));
}

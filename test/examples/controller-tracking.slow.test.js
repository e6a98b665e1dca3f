// The example controller's classes on the simulated seven-joint arm, in lockstep with a real service.
// `npm run bench -- --only controller` has the whole day, in real time.
import t from 'tap';
import { line } from '#src/simulation/line.js';
import { runLoop } from '#src/simulation/loop.js';
import { periodic } from '#src/simulation/paths.js';
import { buildController, runController } from '../../dist/bench/controller-process.js';
import { has } from '../helpers/assertions.js';
import { skip } from '../helpers/controller.js';
import { scratch, spawnService } from '../helpers/service.js';

function phases(home, random) {
  const path = periodic(home, random, { period: 5, size: 0.5, shift: 0 });
  return [
    // A predictor has no passing part, so it takes two laps to learn a path, and follows no load.
    { path, seconds: 10 },
    { name: 'learned', path, seconds: 2 },
  ];
}

t.test('with a predictor every 0.1 s, it tracks better than a line', { skip }, async (t) => {
  const { url } = await spawnService(t, { sync: 'interval' });
  const options = { phases, refreshSeconds: 0.1, fadeSeconds: 0.05, isLockstep: true };
  const result = await runController(buildController(scratch(t)), url, options);
  const linear = runLoop(line(21, 7), options);
  for (const [phase, error] of Object.entries(result.error))
    t.ok(error < linear.error[phase], `${phase}: ${error} mrad beside ${linear.error[phase]}`);
  t.ok(result.jump < 0.03, `jump ${result.jump}`);
  has(t, result, { dropped: 0, predictors: 120 });
});

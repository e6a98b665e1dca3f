import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { ErrorSums } from '#src/lwpr/error-sums.js';
import { takeInputs, takeOutputs } from '#src/shape/rows.js';
import { Line } from '#src/base/line.js';
import { readLogs } from '../helpers/logs.js';
import { line } from '#src/simulation/line.js';
import { runLoop } from '#src/simulation/loop.js';
import { wandering } from '#src/simulation/paths.js';
import { jointState, mcapOf } from '../helpers/recordings.js';
import { nmse, times } from '../helpers/data.js';
import { lwpr, scratch, serve } from '../helpers/service.js';

/** A pendulum's angle and torque along a path, which differs with `phase`. */
function swing(phase) {
  return times(1500, (i) => {
    const waves = [0.7, 1.9, 3.7].map((speed, k) => [speed, (speed * i) / 50 + phase * (k + 1)]);
    const sum = (term) => waves.reduce((total, [speed, angle]) => total + term(speed, angle), 0);
    const q = sum((_, angle) => Math.sin(angle));
    const speed = sum((w, angle) => w * Math.cos(angle));
    const acceleration = sum((w, angle) => -w * w * Math.sin(angle));
    return [i / 50, q, 0.2 * acceleration + 0.3 * speed + 2 * Math.sin(q)];
  });
}
const csvOf = (rows) => ['t,q,tau', ...rows].join('\n');
const LATER = swing(2.5);
const numbersOf = (text) =>
  text
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').map(Number));

function workplace(t) {
  const cwd = scratch(t);
  fs.writeFileSync(join(cwd, 'log.csv'), csvOf(swing(0)));
  fs.writeFileSync(join(cwd, 'later.csv'), csvOf(LATER));
  return { cwd, cli: (line) => lwpr(t, line.split(' '), { cwd }) };
}

t.test('positions alone give a hint, and following it predicts a later run', async (t) => {
  const { cli } = workplace(t);
  const errorOf = async (model) =>
    nmse(
      numbersOf((await cli(`predict ${model} later.csv`)).stdout),
      LATER.map((row) => [row[2]]),
    );
  t.match((await cli('train log.csv plain.bin --learner auto')).stderr, /hint: .*--derive/);
  const { stderr } = await cli('train log.csv m.bin --learner auto --derive q');
  t.match(stderr, '3 inputs (q, q_dot, q_ddot)');
  t.notMatch(stderr, /hint: .*--derive/);
  const [plain, derived] = [await errorOf('plain.bin'), await errorOf('m.bin')];
  t.ok(derived < 0.01 && plain > 0.1, `${derived} against ${plain}`);
  t.match(await cli('train later.csv m.bin --continue'), { code: 0, stderr: 'q_ddot' });
});

t.test('a log that has its derivatives gets no hint', async (t) => {
  const { cwd, cli } = workplace(t);
  const rows = swing(0).map(([s, q]) => [q, Math.cos(s), Math.sin(2 * q) * Math.cos(s)]);
  fs.writeFileSync(join(cwd, 'whole.csv'), ['q,v,tau', ...rows].join('\n'));
  const { code, stderr } = await cli('train whole.csv --learner auto');
  t.equal(code, 0);
  t.notMatch(stderr, '--derive');
});

t.test('a tuned classic model keeps its derivation, in its files and on a service', async (t) => {
  const { cwd, cli } = workplace(t);
  const tuned = await cli('tune log.csv --next q --budget 1 --json');
  fs.writeFileSync(join(cwd, 'tuned.json'), tuned.stdout);
  await cli('train log.csv m.bin --settings tuned.json');
  const local = await cli('predict m.bin later.csv');
  t.match(local, { stdout: /^q_change\n/, stderr: /nMSE against the table: q_change/ });
  t.equal(numbersOf(local.stdout).length, LATER.length);

  const api = await serve(t);
  await cli(`train log.csv arm --settings tuned.json --url ${api.url}`);
  t.equal((await cli(`predict arm later.csv --url ${api.url}`)).stdout, local.stdout);
  const headers = { 'content-type': 'text/csv' };
  const { body } = await api.send('POST', '/models/arm/predict', csvOf(LATER), headers);
  t.strictSame(body.y, numbersOf(local.stdout));
  const { nData } = await api.get('/models/arm');
  const taught = await api.send('POST', '/models/arm/update', csvOf(LATER), headers);
  t.equal(taught.body.nData, nData + LATER.length - 1);
});

/** What the seven-joint arm's noisy sensors give at 100 Hz, without velocities. */
function bagOf(seed, seconds) {
  const [messages, driver] = [[], line(21, 7)];
  const name = times(7, (j) => `joint${j + 1}`);
  let tick = 0;
  const update = (x, y) => {
    driver.update(x, y);
    const joints = { name, position: [...x].slice(0, 7), effort: [...y] };
    if (tick++ % 5 === 0) messages.push(jointState(tick / 500, joints));
  };
  const phases = (home, random) => [{ path: wandering(home, random), seconds }];
  runLoop({ predict: (x, wantsConf) => driver.predict(x, wantsConf), update }, { seed, phases });
  return mcapOf(messages);
}

t.test('a bag of positions and efforts beats a line on a later bag', async (t) => {
  const { cwd, cli } = workplace(t);
  const [first, later] = [await bagOf(1, 60), await bagOf(2, 15)];
  fs.writeFileSync(join(cwd, 'first.mcap'), first);
  fs.writeFileSync(join(cwd, 'later.mcap'), later);
  const trained = await cli(
    'train first.mcap --learner auto --derive *position* --outputs *effort* --json',
  );
  t.match(trained.stderr, /21 inputs.*joint7_ddot/);
  const { stderr } = await cli('predict first.bin later.mcap');
  const scores = [...stderr.matchAll(/joint\d (\S+) \(RMSE/g)].map((match) => Number(match[1]));
  t.equal(scores.length, 7);

  // The line gets the same rows, with the same derivatives.
  const { settings, nmse: printed } = JSON.parse(trained.stdout);
  const rowsOf = async (bag) =>
    Float64Array.from((await readLogs(bag, { ...settings, needsOutputs: true })).values);
  const [known, unseen] = [await rowsOf(first), await rowsOf(later)];
  const fitted = Line.through(known, settings);
  const sums = new ErrorSums(7).add(
    fitted.predict(takeInputs(unseen, settings)),
    takeOutputs(unseen, settings),
  );
  const [model, ofLine, foretold] = [scores, sums.nmse, printed].map(
    (all) => all.reduce((a, b) => a + b) / 7,
  );
  t.ok(model < ofLine, `${model} against the line's ${ofLine}; train printed ${foretold}`);
});

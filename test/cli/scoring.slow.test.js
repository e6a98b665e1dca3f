import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { sameBytes, times, trained } from '../helpers/data.js';
import { lwpr, scratch, serve } from '../helpers/service.js';
import { lastingFile } from '../helpers/sources.js';

/** Each run circles at another radius, so only its own rows are near it. */
const x = [1, 1.5, 2.5].flatMap((radius) =>
  times(100, (i) => [radius * Math.sin(i / 15), radius * Math.cos(i / 15)]),
);
const y = x.map(([a, b]) => [Math.sin(2 * a) * b]);
const CSV = ['lap,a,b,z', ...x.map((row, i) => [`lap${Math.floor(i / 100)}`, row, y[i]])].join(
  '\n',
);

function workplace(t) {
  const cwd = scratch(t);
  fs.writeFileSync(join(cwd, 'log.csv'), CSV);
  const cli = (command, ...args) =>
    lwpr(t, [command, 'log.csv', '--runs', 'lap', ...args], { cwd });
  const json = async (...args) => JSON.parse((await cli(...args, '--json')).stdout);
  return { cli, json, read: (name) => fs.readFileSync(join(cwd, name)) };
}

t.test('an auto model is scored on the last run, and then learns it', async (t) => {
  const { cli, json, read } = workplace(t);
  const report = await json('train', '--learner', 'auto');
  const split = { holdOut: 'runs', runs: 3, heldOutRuns: 1, rows: 200, heldOut: 100 };
  has(t, report, { ...split, learnedHeldOut: true, nData: 300 });

  const settings = { nIn: 2, nOut: 1, learner: 'auto', inputs: ['a', 'b'], outputs: ['z'] };
  const twin = trained(settings);
  twin.update(x.slice(0, 200), y.slice(0, 200), { source: 'train' });
  twin.refit();
  const within = times(100, (i) => 200 + i).filter((row) => {
    const answer = twin.predict(x[row], { include: ['conf'] });
    return Math.abs(answer.y[0] - y[row][0]) <= 1.96 * answer.conf[0];
  });
  t.strictSame(report.withinConf, [within.length / 100]);
  for (let row = 200; row < 300; row++) twin.update(x[row], y[row], { source: 'train' });
  twin.refit();
  t.ok(sameBytes(read('log.bin'), lastingFile(twin)), 'it learns a path in order');

  const again = ['train', '--learner', 'auto', '--force'];
  const random = await json(...again, '--random-rows');
  has(t, random, { holdOut: 'random', heldOut: 60, nData: 300 });
  t.ok(random.nmse[0] < report.nmse[0] / 10, `${random.nmse} flatters ${report.nmse}`);
  has(t, await json(...again, '--time-series'), { holdOut: 'last', nData: 240 });
  t.match(await cli(...again, '--hold-out', '0.3'), {
    stdout: /within 1.96 conf\nz .*%\n$/,
    stderr: /rows form paths, so the score is on the last of 3 runs[^]*100 were held out\./,
  });
});

t.test(
  'a classic model learns the last run too, and is told when a line does better',
  async (t) => {
    const cwd = scratch(t);
    const sums = x.map(([a, b]) => [a + b]);
    fs.writeFileSync(join(cwd, 'line.csv'), x.map((row, i) => [row, sums[i]]).join('\n'));
    const args = ['--set', 'initD=1e4', '--epochs', '2', '--no-shuffle', '--json'];
    const { stdout } = await lwpr(t, ['train', 'line.csv', ...args], { cwd });
    t.match(JSON.parse(stdout), {
      holdOut: 'last',
      warnings: [/a line does better on the held-out rows of y1/],
    });
    const twin = trained(
      { nIn: 2, nOut: 1, initD: 1e4 },
      { x: [...x, ...x], y: [...sums, ...sums] },
    );
    t.ok(sameBytes(fs.readFileSync(join(cwd, 'line.bin')), twin.toFile()), 'it starts again');
  },
);

t.test('a tuning holds out the same run, from the command line or a body', async (t) => {
  const api = await serve(t);
  const viaCli = await workplace(t).json('tune', '--budget', '0.5', '--url', api.url);
  const viaBody = await api.post('/tunings?runs=lap&budgetSeconds=0.1', CSV, {
    'content-type': 'text/csv',
  });
  t.match(viaBody.notes, [/the last of 3 runs \(100 rows\)/]);
  t.strictSame([viaCli.holdOut, viaCli.linearNmse], ['runs', viaBody.linearNmse]);
});

// Each file of test/fixtures/cases trains as its owner meant, or gets advice that is then followed.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { sameBytes } from '../helpers/data.js';
import { readLogs } from '../helpers/logs.js';
import { CLI, ENV, lwpr, scratch, serve } from '../helpers/service.js';

const AUTO = ['--learner', 'auto'];

function workplace(t) {
  const cwd = scratch(t);
  fs.cpSync(new URL('../fixtures/cases', import.meta.url), cwd, { recursive: true });
  const cli = (...args) => lwpr(t, args, { cwd });
  const json = async (...args) => JSON.parse((await cli(...args, '--json')).stdout);
  return { cwd, cli, json, read: (name) => fs.readFileSync(join(cwd, name)) };
}

t.test('the auto learner takes each log as it is', async (t) => {
  const { cwd, json, read } = workplace(t);
  fs.writeFileSync(join(cwd, 'packed.csv.gz'), gzipSync(read('small.csv')));
  const logs = [
    [['bool.csv'], 'angle,speed,gripper'],
    [['id.csv'], 'angle,speed', /id only rises/],
    [['iso-time.csv'], 'angle,speed', /left out timestamp/],
    [['text.csv'], 'angle,speed', /left out mode/],
    [['ros.csv'], 'field.angle,field.speed', /time only rises/],
    [['packed.csv.gz'], 'angle,speed'],
    [['small.csv', 'swapped.csv', 'both.bin'], 'angle,speed'],
    [['two-rates.csv', '--fill', 'previous'], '/arm/q', /__time only rises/],
    [['xy.mat'], 'X_1,X_2'],
    [['xy.npy', 'npy.bin'], ''],
    [['X.txt', '--outputs-from', 'Y.txt'], ''],
  ];
  for (const [args, inputs, warning = /^$/] of logs) {
    const { settings, nmse, linearNmse, warnings } = await json('train', ...args, ...AUTO);
    t.equal(settings.inputs.join(), inputs, args[0]);
    t.ok(nmse[0] < 0.01 && nmse[0] < linearNmse[0], `nMSE ${nmse}, and a line's ${linearNmse}`);
    t.match(warnings.join(), warning);
  }
  for (const name of ['id', 'iso-time', 'text'])
    t.ok(sameBytes(read(`${name}.bin`), read('packed.bin')), name);
});

t.test('a time column is named in training and in prediction, and the advice works', async (t) => {
  const { cli } = workplace(t);
  const { stderr } = await cli('train', 'stamp.csv', '--no-tune');
  t.match(stderr, /2 inputs \(timestamp, q\), and 1 output \(tau\)/);
  t.match(
    (await cli('predict', 'stamp.bin', 'stamp-later.csv')).stderr,
    /does not cover 600 of 600[^]*input 'timestamp' is out of range/,
  );
  await cli(
    'train',
    'stamp.csv',
    '--no-tune',
    '--force',
    .../--ignore \S+/.exec(stderr)[0].split(' '),
  );
  t.match(
    (await cli('predict', 'stamp.bin', 'stamp-later.csv')).stderr,
    /^nMSE against the table: tau 0\.0\d+ \(RMSE 0\.\d+; the best line's nMSE 0\.35\)\n$/,
  );
});

t.test('a model that lost its names says so, and learns them again', async (t) => {
  const { cwd, cli } = workplace(t);
  t.match(
    (await cli('train', 'small.csv', '--no-tune')).stderr,
    /Saved small.bin[^]*small.bin.json/,
  );
  fs.copyFileSync(join(cwd, 'small.bin'), join(cwd, 'copy.bin'));
  t.match(
    (await cli('predict', 'copy.bin', 'swapped.csv')).stderr,
    /warning: the model has no column names.*copy.bin.json/,
  );
  const api = await serve(t);
  await api.post('/models', { id: 'arm', nIn: 2, nOut: 1, learner: 'classic' });
  for (const [model, ...flags] of [['copy.bin'], ['arm', '--url', api.url]]) {
    await cli('train', 'small.csv', model, '--continue', ...flags);
    const expected = await cli('predict', model, 'small.csv', ...flags);
    t.notMatch(expected.stdout, /^y1\n(0\n)*$/);
    t.strictSame(await cli('predict', model, 'swapped.csv', ...flags), expected);
  }
});

t.test('constant held-out rows get an RMSE, and no nMSE', async (t) => {
  const { cwd, cli, json, read } = workplace(t);
  const { nmse, rmse, linearNmse, warnings } = await json(
    'train',
    'ends-at-rest.csv',
    '--time-series',
    ...AUTO,
  );
  t.match([nmse, linearNmse, warnings], [[null], [null], [/held-out values of tau are constant/]]);
  const lines = String(read('ends-at-rest.csv')).trim().split('\n').slice(-100);
  fs.writeFileSync(join(cwd, 'last.csv'), lines.join('\n'));
  const predicted = await cli('predict', 'ends-at-rest.bin', 'last.csv');
  const errors = predicted.stdout
    .trim()
    .split('\n')
    .slice(1)
    .map((y, i) => (y - lines[i].split(',')[1]) ** 2);
  t.ok(
    Math.abs(Math.sqrt(errors.reduce((a, b) => a + b) / 100) / rmse[0] - 1) < 1e-9,
    `RMSE ${rmse}`,
  );
});

t.test('a table is never taken for the model', async (t) => {
  const { cli } = workplace(t);
  for (const flags of [[], ['--url', (await serve(t)).url]])
    t.match(await cli('train', 'X.txt', 'Y.txt', ...flags), {
      code: 1,
      stderr: /add a name for the model after it.*--outputs-from Y.txt/,
    });
});

t.test('predict takes several tables, and prints .npy', async (t) => {
  const { cwd, cli } = workplace(t);
  await cli('train', 'xy.mat', ...AUTO);
  const args = ['predict', 'xy.bin', 'xy.mat', 'xy.npy', '--include', 'conf'];
  const csv = await readLogs((await cli(...args)).stdout, { needsOutputs: true });
  const npy = execFileSync(process.execPath, [CLI, ...args, '--npy'], {
    cwd,
    env: ENV,
    stdio: 'pipe',
  });
  t.equal(csv.reader.rows, 120);
  t.strictSame((await readLogs(npy, { needsOutputs: true })).values, csv.values);
});

t.test('a small file that unpacks to gigabytes is refused', async (t) => {
  const { cwd, cli } = workplace(t);
  const member = gzipSync('1,2\n'.repeat(1 << 22));
  fs.writeFileSync(join(cwd, 'bomb.csv.gz'), Buffer.concat(Array(256).fill(member)));
  t.match(await cli('train', 'bomb.csv.gz'), {
    code: 1,
    stderr: /unpacks to more than 268435456 bytes/,
  });
});

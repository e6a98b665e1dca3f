import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr, LwprClient } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData, csvOf, sameBytes, times, trained } from '../helpers/data.js';
import { CLI, ENV, launch, lwpr, scratch, serve } from '../helpers/service.js';
import { lastingFile } from '../helpers/sources.js';

const data = crossData(2000);
const twin = trained(CROSS, data);
/** The search then ends because no move helps, and not by the clock. */
const TO_THE_END = ['--budget', '3000'];
const WAVE = times(300, (i) => [Math.sin(i * i), Math.sin(3 * Math.sin(i * i))]).join('\n');
const PLAINLY = [
  '--set',
  'initD=50',
  '--settings',
  '{"initAlpha": 250, "wGen": 0.2}',
  '--epochs',
  '1',
  '--hold-out',
  '0',
  '--no-shuffle',
];

/** The last line of `inspect`, from the errors that the same training gives on a service. */
async function lineOfOutput(t) {
  const client = new LwprClient({ url: (await serve(t)).url });
  const { id } = await client.createModel(CROSS);
  await client.update(id, data);
  const { nmse, rmse } = await client.getRecentErrors(id);
  return ['z', twin.fields[0], twin.pruned[0], +nmse[0].toPrecision(3), +rmse[0].toPrecision(3)];
}

function lastLine({ stdout }) {
  const [name, ...figures] = stdout.trim().split('\n').at(-1).split(/ +/);
  return [name, ...figures.map(Number)];
}

function workplace(t) {
  const cwd = scratch(t);
  fs.writeFileSync(join(cwd, 'log.csv'), csvOf(data, 'a,b,z'));
  const cli = (args, input, env) => lwpr(t, args, { cwd, input, env: { ...ENV, ...env } });
  const json = async (args) => JSON.parse((await cli([...args, '--json'])).stdout);
  return { cwd, cli, json, read: (name) => fs.readFileSync(join(cwd, name)) };
}

t.test('train, predict, inspect and convert work on files', async (t) => {
  const { cli, json, read } = workplace(t);
  t.match(await cli(['train', 'log.csv', ...PLAINLY]), {
    code: 0,
    stdout:
      /^output +held-out nMSE +fields +RMSE +linear nMSE +within 1.96 conf\nz +- +\d+ +- +- +-\n$/,
    stderr: /Saved log.bin/,
  });
  t.ok(sameBytes(read('log.bin'), twin.toFile()));

  const { y, conf } = twin.predict([0.1, 0.2], { include: ['conf'] });
  t.match(await cli(['predict', 'log.bin', '--include', 'conf'], 'B;A\n0,2;0,1\n90;90\n'), {
    code: 0,
    stdout: `z,conf(z)\n${y},${conf}\n0,100000000000000000000\n`,
    stderr: /does not cover 1 of 2 rows/,
  });
  t.strictSame(JSON.parse((await cli(['predict', 'log.bin', '-', '--json'], '0.1 0.2')).stdout), {
    y,
    covered: [true],
  });
  t.match(
    (await cli(['predict', 'log.bin', 'log.csv'])).stderr,
    /nMSE against the table: z 0\.\d+/,
  );

  const inspected = await cli(['inspect', 'log.bin']);
  t.match(inspected.stdout, /samples +2000[^]*initD +50\n[^]*recent nMSE +recent RMSE\n/);
  t.strictSame(lastLine(inspected), await lineOfOutput(t));
  has(t, await cli(['convert', 'log.bin', 'log.xml']), { code: 0 });
  has(t, await json(['inspect', 'log.xml']), {
    nData: 2000,
    settings: { inputs: ['a', 'b'] },
  });
  t.equal(
    (await cli(['convert', '-', '-', '--format', 'xml'], read('log.bin'))).stdout,
    String(read('log.xml')),
  );
  has(t, await json(['train', 'log.csv', 'log.xml', '--continue', '--hold-out', '10%']), {
    nData: 3800,
    heldOut: 200,
  });
});

t.test('a seed repeats a run, from a file or standard input', async (t) => {
  const { cli, read } = workplace(t);
  for (const [source, model, seed] of [
    ['log.csv', 'a', '1'],
    ['-', 'b', '1'],
    ['log.csv', 'c', '2'],
  ]) {
    await cli(['train', source, model, '--no-tune', '--seed', seed], read('log.csv'));
  }
  t.same([sameBytes(read('a'), read('b')), sameBytes(read('a'), read('c'))], [true, false]);
});

t.test(
  'with no settings, a classic train tunes first; and it takes what tune prints',
  async (t) => {
    const { cwd, json, cli } = workplace(t);
    fs.writeFileSync(join(cwd, 'log.csv'), WAVE);
    const result = await json(['train', 'log.csv', ...TO_THE_END]);
    t.ok(result.nmse[0] < 0.001 && result.heldOut === 60, `nMSE ${result.nmse}`);
    const tuned = await json(['tune', 'log.csv', ...TO_THE_END, '--max-fields', '40']);
    fs.writeFileSync(join(cwd, 'tuned.json'), JSON.stringify(tuned));
    has(t, await json(['train', 'log.csv', '--force', '--settings', 'tuned.json']), {
      epochs: tuned.best.epochs,
      settings: { maxFields: 40, wGen: tuned.best.settings.wGen },
    });
    t.match(
      (await cli(['tune', 'log.csv', ...TO_THE_END])).stdout,
      /linear nMSE[^]*The best of \d+ trial/,
    );
  },
);

t.test('Ctrl-C ends tuning with the best so far', async (t) => {
  const tuning = launch(
    t,
    [process.execPath, CLI, 'tune', 'log.csv', '--budget', '600', '--json'],
    { cwd: workplace(t).cwd },
  );
  await tuning.printed(/Tuning for/);
  const { code, stdout } = await tuning.stop('SIGINT');
  t.match([code, JSON.parse(stdout)], [0, { best: { settings: { nIn: 2 } } }]);
});

t.test('they work on a service too', async (t) => {
  const api = await serve(t, { apiKeys: 'key' });
  const { cli, read } = workplace(t);
  const remote = (args, input) => cli([...args, '--url', api.url], input, { LWPR_API_KEY: 'key' });
  has(t, await remote(['train', 'log.csv', ...PLAINLY]), { code: 0 });
  t.equal(
    (await remote(['predict', 'log'], 'b,a\n0.2,0.1')).stdout,
    `z\n${twin.predict([0.1, 0.2]).y}\n`,
  );
  t.strictSame(lastLine(await remote(['inspect', 'log'])), await lineOfOutput(t));
  await remote(['convert', 'log', 'down.bin']);
  t.ok(sameBytes(read('down.bin'), twin.toFile()));
  await remote(['convert', 'down.bin', 'up', '--upload']);
  has(t, JSON.parse((await remote(['inspect', 'up', '--json'])).stdout), {
    nData: 2000,
    settings: { outputs: ['z'] },
  });
  t.match(await remote(['train', '-', 'tuned', ...TO_THE_END], WAVE), {
    code: 0,
    stderr: /Tuning/,
  });
  t.match(await cli(['inspect', 'log', '--url', api.url]), { code: 1, stderr: /needs a key/ });
});

t.test('a failure is one line and an exit code, and loses nothing', async (t) => {
  const { cwd, cli, read } = workplace(t);
  fs.writeFileSync(join(cwd, 'log.bin'), twin.toFile());
  fs.writeFileSync(join(cwd, 'bad.csv'), '1,2,3\n1,x,3\n');
  fs.writeFileSync(join(cwd, 'other.json'), '{"mine": true}');
  const cases = [
    [['train', 'log.csv'], 1, /log.bin exists already; add --continue/],
    [['train', 'bad.csv', 'log.bin', '--force'], 1, /bad.csv: line 2, column 2.*--skip-bad-rows$/m],
    [['train', 'none.csv'], 1, /no such file/],
    [['train', 'log.csv', 'none/m.bin'], 1, /no such file/],
    [['train', 'log.csv', 'm', '--set', 'init_D=3'], 1, /write 'initD'/],
    [['train', 'log.csv', 'm', '--outputs', 'w'], 1, /no column 'w'/],
    [['convert', 'log.bin', 'other'], 1, /other.json is not this program's/],
    [['convert', 'log.csv', 'other.bin'], 1, /log.csv: byte 0: this is not a model file/],
    [['train', 'log.csv', '--epochs', '0'], 2, /--epochs/],
    [['predict'], 2, /missing required argument/],
  ];
  for (const [args, code, message] of cases) {
    const result = await cli(args);
    t.match(
      [result.code, result.stderr, result.stderr.trim().split('\n').length],
      [code, message, 1],
      args.join(' '),
    );
  }
  t.equal(Lwpr.fromFile(read('log.bin')).model.nData, 2000);
  t.match(await cli(['train', '--help']), { code: 0, stdout: /--outputs <columns>[^]*Examples/ });
});

t.test('no command writes a model over anything but a model', async (t) => {
  const { cwd, cli, read } = workplace(t);
  const file = Buffer.from(twin.toFile());
  const put = (name, bytes) => fs.writeFileSync(join(cwd, name), bytes);
  put('good.bin', file);
  const data = {
    'Y.txt': fs.readFileSync(new URL('../fixtures/cases/Y.txt', import.meta.url)),
    'log.csv': read('log.csv'),
    'scores.csv': Buffer.from('LWPR,GP\n1,2\n'),
    'robot.xml': Buffer.from('<?xml version="1.0"?>\n<robot><LWPR gain="1"/></robot>'),
    'rows.bin': Buffer.from(new Float64Array(100).buffer),
  };
  for (const [name, bytes] of Object.entries(data)) {
    put(name, bytes);
    const commands = [
      ['train', 'log.csv', name, '--force', '--no-tune'],
      ['convert', 'good.bin', name, '--force'],
      ...(name === 'Y.txt' ? [['train', 'log.csv', name]] : []),
    ];
    for (const args of commands)
      t.match(await cli(args), {
        code: 1,
        stderr: /is not a model, and this argument names the model file to write/,
      });
    t.ok(sameBytes(read(name), bytes), name);
  }
  t.match(await cli(['convert', 'good.bin', '.', '--force']), { code: 1, stderr: /not a model/ });

  const replaceable = [
    Buffer.alloc(0),
    file.subarray(0, 100),
    file.with(1, 0),
    twin.toFile('xml').subarray(0, 300),
  ];
  for (const bytes of replaceable) {
    put('old.bin', bytes);
    await cli(['convert', 'good.bin', 'old.bin', '--force']);
    t.ok(sameBytes(read('old.bin'), file));
  }
});

t.test('train --learner auto makes one pass and a refit, here or on a service', async (t) => {
  const { cli, json, read } = workplace(t);
  const flags = ['--learner', 'auto', '--max-fields', '80', '--hold-out', '0', '--no-shuffle'];
  const names = { inputs: ['a', 'b'], outputs: ['z'] };
  const expected = trained({ nIn: 2, nOut: 1, learner: 'auto', maxFields: 80, ...names });
  expected.update(data.x, data.y, { source: 'train' });
  expected.refit();
  has(t, await json(['train', 'log.csv', ...flags]), { epochs: 1, nData: 2000 });
  t.ok(sameBytes(read('log.bin'), lastingFile(expected)));
  const api = await serve(t);
  await cli(['train', 'log.csv', 'arm', ...flags, '--url', api.url]);
  t.ok(sameBytes(await api.get('/models/arm/file'), expected.toFile()));

  const { stdout } = await cli(['inspect', 'log.bin']);
  t.ok(/keepSamples[^]*relevance/.test(stdout) && !stdout.includes('initD'), stdout);
  t.match(await cli(['convert', 'log.bin', 'log.xml']), { code: 0, stderr: /cannot learn on/ });
  t.match(await cli(['inspect', 'log.xml']), { code: 0, stderr: /without its state/ });
  t.match(await cli(['train', 'log.csv', '--continue', '--epochs', '3']), {
    code: 2,
    stderr: /one pass/,
  });
  t.match(await cli(['train', 'log.csv', 'other.bin', ...flags, '--set', 'initD=3']), {
    code: 1,
    stderr: /initD does not apply/,
  });
});

t.test('train makes an auto model, unless it is given what only classic has', async (t) => {
  const cwd = scratch(t);
  fs.writeFileSync(join(cwd, 'few.csv'), csvOf(crossData(15), 'a,b,z'));
  for (const [flags, learner] of [
    ['', 'auto'],
    ['--max-fields 9 --set deadband=0.01 --no-shuffle', 'auto'],
    ['--learner auto --epochs 1', 'auto'],
    ['--set initD=9', 'classic'],
    ['--epochs 1', 'classic'],
    ['--no-tune', 'classic'],
    ['--budget 1', 'classic'],
    ['few.xml', 'classic'],
  ]) {
    const args = `train few.csv ${flags} --force --json`.split(/ +/);
    t.equal(JSON.parse((await lwpr(t, args, { cwd })).stdout).settings.learner, learner, flags);
  }
});

t.test('a model that is sent over one on a service leaves it its limits', async (t) => {
  const [api, cwd] = [await serve(t), scratch(t)];
  await api.post('/models', { id: 'arm', ...CROSS, outputLimits: [0, 1] });
  fs.writeFileSync(join(cwd, 'm.bin'), trained(CROSS, crossData(15)).toFile());
  await lwpr(t, ['convert', 'm.bin', 'arm', '--upload', '--force', '--url', api.url], { cwd });
  has(t, await api.get('/models/arm'), { nData: 15, settings: { outputLimits: [[0, 1]] } });
});

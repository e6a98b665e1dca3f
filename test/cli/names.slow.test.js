// A name with control characters is kept exactly, and cannot steer a terminal or forge a line.
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData, sameBytes, trained } from '../helpers/data.js';
import { CLI, ENV, ROOT, lwpr, run, scratch, serve } from '../helpers/service.js';

const NAME = 'a\nforged\r\t\u009b2J\u2028\u202e';
const COLUMNS = ['a\u009b2J', 'b\tc', 'y\u007f\u202e'];
const RAW = /(?!\n)[\p{Cc}\u2028\u202e]|^forged/mu;
const { x, y } = crossData(50);

t.test('the command line shows such names safely, and its data keeps them', async (t) => {
  const cwd = scratch(t);
  const rows = x.map((row, i) => [...row, ...y[i]]);
  fs.writeFileSync(join(cwd, 'a.csv'), [COLUMNS.map((name) => `"${name}"`), ...rows].join('\n'));
  const shown = async (...args) => {
    const { stdout, stderr } = await lwpr(t, args, { cwd });
    t.notMatch(stdout + stderr, RAW, args[0]);
    return stdout;
  };
  t.match(await shown('inspect', 'a.csv'), '--inputs 1,2 --outputs 3', 'it can be copied');
  await shown('train', 'a.csv', 'a.bin', '--set', `name=${NAME}`);
  await shown('train', 'a.csv', '--epochs', '\x1b[2J');
  await shown('inspect', 'a.bin');
  const { settings } = JSON.parse(await shown('inspect', 'a.bin', '--json'));
  t.strictSame([settings.name, ...settings.inputs, ...settings.outputs], [NAME, ...COLUMNS]);

  const heading = async (...nodeFlags) =>
    (
      await run(t, [process.execPath, ...nodeFlags, CLI, 'predict', 'a.bin', 'a.csv'], { cwd })
    ).stdout.split('\n')[0];
  t.equal(await heading(), COLUMNS[2], 'a pipe gets the exact name');
  t.equal(
    await heading('--import=data:text/javascript,process.stdout.isTTY=true'),
    'y\ufffd\ufffd',
  );
});

t.test('a log entry stays on its line, in both formats', async (t) => {
  const logged = async (logFormat) => {
    const program = `
      import { createLogger } from '#src/service/logger.js';
      const log = await createLogger({ logLevel: 'info', logFormat: '${logFormat}' });
      const name = ${JSON.stringify(NAME)};
      log.child({ name }).warn({ hints: [name], err: new Error(name) }, name);`;
    const command = [process.execPath, '--input-type=module', '-e', program];
    const { stdout } = await run(t, command, { cwd: ROOT, env: { ...ENV, NO_COLOR: '1' } });
    t.notMatch(stdout, RAW, logFormat);
    return stdout;
  };
  has(t, JSON.parse(await logged('json')), { msg: NAME, name: NAME, hints: [NAME] });
  t.match(await logged('pretty'), /WARN.*a\ufffdforged[^]*\n +at /);
});

t.test('names survive a restart and both file formats, and ids refuse them', async (t) => {
  const first = await serve(t);
  const named = { name: NAME, inputs: [NAME, 'b'] };
  await first.post('/models', { id: 'arm', ...CROSS, ...named });
  // A binary file may have a name that a new model would refuse.
  const file = Buffer.from(trained({ ...CROSS, name: 'a??b' }, { x, y }).toFile());
  file.write('\0\x1b', file.indexOf('??'));
  t.match((await first.put('/models/old/file', file)).warnings, [
    /other than tabs and line breaks/,
  ]);
  await first.close();

  const api = await serve(t, { dataDir: first.dataDir });
  has(t, (await api.get('/models/arm')).settings, named);
  for (const format of ['binary', 'xml'])
    t.equal(
      Lwpr.fromFile(await api.get(`/models/arm/file?format=${format}`)).model.settings.name,
      NAME,
    );
  t.ok(sameBytes(await api.get('/models/old/file'), file));
  for (const [path, body] of [
    ['/models', { id: 'a\n', ...CROSS }],
    ['/models/arm/duplicate', { id: 'a\n' }],
    ['/models/arm/snapshots', { name: 'a\n' }],
  ])
    t.equal((await api.send('POST', path, body)).status, 400, path);
});

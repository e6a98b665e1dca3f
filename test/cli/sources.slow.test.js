import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { pathData } from '../helpers/auto.js';
import { csvOf, near, nmse, slice } from '../helpers/data.js';
import { lwpr, scratch, serve } from '../helpers/service.js';
import { NEAR, countsOf, taught } from '../helpers/sources.js';

const cwd = scratch(t);
const run = (line, input) => lwpr(t, line.split(' '), { cwd, input });
const json = async (line, input) => JSON.parse((await run(`${line} --json`, input)).stdout);
const log = pathData(500);
fs.writeFileSync(join(cwd, 'log.csv'), csvOf(log, 'a,b,c,z'));
fs.writeFileSync(join(cwd, 'taught.bin'), taught().toFile());
const api = await serve(t);
const remote = `--url ${api.url}`;

t.test('a bad name is a wrong command line', async (t) => {
  for (const command of ['train log.csv', 'predict taught.bin log.csv', 'demo'])
    t.match(await run(`${command} --source a,b`), {
      code: 2,
      stderr: /--source <name>.*It must be a name of 1 to 64 letters/,
    });
});

t.test('train scores the lasting part, and writes no other', async (t) => {
  const local = await json('train log.csv m.bin --hold-out 0.2');
  const { model } = Lwpr.fromFile(fs.readFileSync(join(cwd, 'm.bin')));
  t.strictSame(model.sources, []);
  const { x, y } = slice(log, local.rows);
  near(t, local.nmse[0] / nmse(model.predict(x).y, y), 1, 1e-6, "the score is the file's");

  const served = await json(`train log.csv arm --hold-out 0.2 ${remote}`);
  t.strictSame(served.nmse, local.nmse);
  await run(`train log.csv arm --continue --source monday ${remote}`);
  t.strictSame(countsOf(await api.get('/models/arm')), [
    ['monday', 500],
    ['train', local.rows],
  ]);

  fs.copyFileSync(join(cwd, 'taught.bin'), join(cwd, 'more.bin'));
  await run('train log.csv more.bin --continue');
  t.strictSame((await json('inspect more.bin')).sources, [], 'nor those that the file had');
});

t.test('predict asks as a source, and inspect lists them', async (t) => {
  const twin = taught();
  await api.put('/models/taught/file', twin.toFile());
  for (const model of ['taught.bin', `taught ${remote}`]) {
    const { y } = await json(`predict ${model} --source /left_arm`, NEAR.join());
    t.strictSame(y, twin.predict(NEAR, { source: '/left_arm' }).y);
    t.strictSame((await json(`inspect ${model}`)).sources, twin.sources);
  }
  t.match(
    (await run('inspect taught.bin')).stdout,
    /source +samples +RMSE of \S+\nright +20 .*\n\/left_arm +30 .*\n\(unnamed\) +400 /,
  );
});

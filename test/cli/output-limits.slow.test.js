import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { crossData, csvOf } from '../helpers/data.js';
import { lwpr, scratch } from '../helpers/service.js';

t.test('limits from --set are kept beside the model, shown, and applied', async (t) => {
  const cwd = scratch(t);
  fs.writeFileSync(join(cwd, 'log.csv'), csvOf(crossData(300), 'a,b,z'));
  const output = async (line) => (await lwpr(t, line.split(' '), { cwd })).stdout;
  await output('train log.csv m.bin --set outputLimits=7,null');
  t.match(await output('inspect m.bin'), /least +most\nz .* 7 +none\n/);
  const rows = (await output('predict m.bin log.csv')).trim().split('\n').slice(1);
  t.strictSame([rows.length, new Set(rows.map((row) => row.split(',')[0]))], [300, new Set(['7'])]);
});

t.test('a model file that is replaced leaves its limits to the new one', async (t) => {
  const cwd = scratch(t);
  const run = (line) => lwpr(t, line.split(' '), { cwd });
  fs.writeFileSync(join(cwd, 'log.csv'), csvOf(crossData(30), 'a,b,z'));
  await run('train log.csv free.bin --no-tune');
  await run('train log.csv m.bin --set outputLimits=7,8');
  for (const line of ['convert free.bin m.bin --force', 'train log.csv m.bin --force']) {
    t.match(await run(line), { code: 0, stderr: /outputLimits of m.bin stay/ });
    const { model } = Lwpr.fromFile(fs.readFileSync(join(cwd, 'm.bin')));
    t.strictSame(model.predict([0, 0]).y, [7], line);
  }
});

import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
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

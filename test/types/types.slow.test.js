import t from 'tap';
import { has } from '../helpers/assertions.js';
import { ROOT, run } from '../helpers/service.js';

t.test('the programs in this folder compile against the built package', async (t) => {
  const tsc = [process.execPath, 'node_modules/typescript/bin/tsc', '--project', 'test/types'];
  has(t, await run(t, tsc, { cwd: ROOT }), { code: 0, stdout: '' });
});

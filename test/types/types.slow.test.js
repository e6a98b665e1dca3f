import t from 'tap';
import { has } from '../helpers/assertions.js';
import { ROOT, run } from '../helpers/service.js';

const PROJECTS = {
  'the programs in this folder compile against the built package': 'tsconfig.json',
  "the client's types fit the routes' schemas": 'tsconfig.schemas.json',
};

for (const [name, project] of Object.entries(PROJECTS)) {
  t.test(name, async (t) => {
    const tsc = [
      process.execPath,
      'node_modules/typescript/bin/tsc',
      '-p',
      `test/types/${project}`,
    ];
    has(t, await run(t, tsc, { cwd: ROOT }), { code: 0, stdout: '' });
  });
}

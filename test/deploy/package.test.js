import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { CROSS, crossData } from '../helpers/data.js';
import { ROOT, launch, listening, run, scratch } from '../helpers/service.js';

const PROGRAM = `
import { Lwpr, LwprError, type Prediction } from 'lwpr-service';
const model = new Lwpr({ nIn: 1, nOut: 1 });
for (let i = 0; i < 100; i++) model.update(i / 100, i / 50);
const { y }: Prediction = model.predict([0.5]);
try {
  // @ts-expect-error Settings are typed.
  new Lwpr({ nIn: '1', nOut: 1 });
} catch (error) {
  console.log(y[0].toFixed(1), error instanceof LwprError && error.code);
}
`;

async function worksInstalled(t, source) {
  const cwd = scratch(t);
  fs.writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  fs.writeFileSync(join(cwd, 'program.ts'), PROGRAM);
  t.hasStrict(await run(t, ['npm', 'install', source], { cwd }), { code: 0 });

  const tsc = [process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc')];
  const types = [
    '--lib',
    'es2022',
    '--types',
    'node',
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
  ];
  t.hasStrict(
    await run(t, [...tsc, '--strict', '--module', 'nodenext', ...types, 'program.ts'], { cwd }),
    { code: 0, stdout: '' },
  );
  t.hasStrict(await run(t, [process.execPath, 'program.js'], { cwd }), {
    stdout: '1.0 LWPR_INVALID_INPUT\n',
  });

  const api = await listening(
    launch(t, [join(cwd, 'node_modules/.bin/lwpr'), 'serve', '--port', '0'], { cwd }),
  );
  await api.post('/models', { id: 'arm', ...CROSS });
  t.equal((await api.post('/models/arm/update', crossData(5000))).nData, 5000);
  for (const page of ['/', '/docs']) t.equal((await api.send('GET', page)).status, 200);
  t.hasStrict(await api.stop(), { code: 0 });
}

t.test('the packed package works outside the checkout', async (t) => {
  const folder = scratch(t);
  t.hasStrict(await run(t, ['npm', 'pack', '--pack-destination', folder], { cwd: ROOT }), {
    code: 0,
  });
  await worksInstalled(t, join(folder, fs.readdirSync(folder)[0]));
});

t.test(
  'so does an install of the last commit from a git URL',
  { skip: !fs.existsSync(join(ROOT, '.git')) },
  (t) => worksInstalled(t, `git+file://${ROOT}`),
);

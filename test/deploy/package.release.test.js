import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData } from '../helpers/data.js';
import { ENV, ROOT, launch, listening, run, scratch } from '../helpers/service.js';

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

async function serves(t, command, cwd) {
  const api = await listening(launch(t, [command, 'serve', '--port', '0'], { cwd }));
  await api.post('/models', { id: 'arm', ...CROSS });
  t.equal((await api.post('/models/arm/update', crossData(5000))).nData, 5000);
  for (const page of ['/', '/docs']) t.equal((await api.send('GET', page)).status, 200);
  has(t, await api.stop(), { code: 0 });
}

async function worksAsLibrary(t, cwd) {
  const installed = join(cwd, 'node_modules/lwpr-service');
  const links = fs
    .readFileSync(join(installed, 'README.md'), 'utf8')
    .match(/(?<=\]\()(?!http)[^)#]+/g);
  t.same(
    links.filter((link) => !fs.existsSync(join(installed, link))),
    [],
    'it has what its README links to',
  );
  const build = 'cc -std=c99 -Ic examples/c/predict.c c/*.c -lm -o /dev/null';
  has(
    t,
    await run(t, ['sh', '-c', build], { cwd: installed }),
    { code: 0 },
    'its C runtime builds',
  );
  fs.writeFileSync(join(cwd, 'program.ts'), PROGRAM);
  const tsc = [process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc')];
  const types = [
    '--lib',
    'es2022',
    '--types',
    'node',
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
  ];
  has(
    t,
    await run(t, [...tsc, '--strict', '--module', 'nodenext', ...types, 'program.ts'], { cwd }),
    { code: 0, stdout: '' },
  );
  has(t, await run(t, [process.execPath, 'program.js'], { cwd }), {
    stdout: '1.0 LWPR_INVALID_INPUT\n',
  });
  await serves(t, join(cwd, 'node_modules/.bin/lwpr'), cwd);
}

const commands = fs.readFileSync(join(ROOT, 'README.md'), 'utf8').match(/^npm (install|pack) .*/gm);
t.equal(commands.length, 3);

const NPM_ENV = {
  ...ENV,
  // The default of npm 12, so that npm 11 refuses the same commands.
  npm_config_allow_git: 'none',
  // These only save requests.
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

// Each command compiles the package, mostly on one core.
t.jobs = commands.length;

for (const command of commands) {
  const skip = !fs.existsSync(join(ROOT, '.git')) && 'installs the last commit';
  t.test(`the README's \`${command}\` works`, { skip }, async (t) => {
    const [cwd, prefix] = [scratch(t), scratch(t)];
    if (command.startsWith('npm pack')) await run(t, ['git', 'clone', ROOT, cwd]);
    else fs.writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
    const isGlobal = command.includes('--global');
    const env = isGlobal ? { ...NPM_ENV, npm_config_prefix: prefix } : NPM_ENV;
    const line = command.replace('URL', `file://${ROOT}`);
    has(t, await run(t, ['sh', '-c', line], { cwd, env }), { code: 0 });
    await (isGlobal ? serves(t, join(prefix, 'bin/lwpr'), scratch(t)) : worksAsLibrary(t, cwd));
  });
}

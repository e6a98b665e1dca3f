// Compiles the kernel and the TypeScript into dist/, unless dist/ was built from these very sources.
import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

process.chdir(path.join(import.meta.dirname, '..'));

const SOURCE_FOLDERS = ['src', 'workers', 'bench'];
const STAMP = 'dist/sources.sha256';

function hashSources() {
  const files = SOURCE_FOLDERS.filter((folder) => fs.existsSync(folder))
    .flatMap((folder) => fs.readdirSync(folder, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));
  const hash = createHash('sha256');
  for (const file of ['package.json', 'tsconfig.json', 'scripts/build.js', ...files.sort()]) {
    hash.update(file).update(fs.readFileSync(file));
  }
  return hash.digest('hex');
}

/** Resolves to whether it succeeded. */
async function run(tool, ...args) {
  const script = createRequire(import.meta.url).resolve(tool);
  const child = spawn(process.execPath, [script, ...args], { stdio: ['ignore', 2, 2] });
  return (await once(child, 'exit'))[0] === 0;
}

/** A fresh clone has no compilers, and neither has a global install from a git URL. */
function installTools() {
  if (fs.existsSync('node_modules/assemblyscript')) return;
  const command = 'npm ci --include=dev --ignore-scripts --global=false --prefix=.';
  if (spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
}

const sources = hashSources();
if (!fs.existsSync(STAMP) || fs.readFileSync(STAMP, 'utf8') !== sources) {
  installTools();
  fs.rmSync('dist', { recursive: true, force: true });
  const succeeded = await Promise.all([
    run('assemblyscript/bin/asc.js', '--config', 'src/kernel/asconfig.json'),
    // Checking would double the time of every install. `npm run typecheck` does it.
    run('typescript/bin/tsc', '--noCheck'),
  ]);
  if (succeeded.includes(false)) process.exit(1);
  fs.cpSync('src/dashboard', 'dist/src/dashboard', {
    recursive: true,
    filter: (file) => !file.endsWith('.ts'),
  });
  fs.chmodSync('dist/src/cli/main.js', 0o755);
  fs.writeFileSync(STAMP, sources);
}

// Builds the C++ programs that test the example controller, and reads what they print.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { missingTools } from '../../dist/bench/controller-process.js';
import { WARNINGS } from './c-runtime.js';
import { ROOT, run, scratch } from './service.js';

export const skip = missingTools();

/** Builds a file of test/examples/controller, and returns the result's path. */
export async function compile(t, name, flags = []) {
  const output = join(scratch(t), 'program');
  const compiler = name.endsWith('.c') ? ['cc'] : ['c++', '-std=c++17'];
  const source = join(ROOT, 'test/examples/controller', name);
  const command = [...compiler, ...WARNINGS, `-I${ROOT}/c`, source, ...flags, '-pthread'];
  const { code, stderr } = await run(t, [...command, '-o', output]);
  if (code !== 0) throw new Error(`${name} does not build: ${stderr}`);
  return output;
}

/** ThreadSanitizer does not start under every kernel's layout of memory. */
async function workingSanitizer(t, cwd) {
  writeFileSync(join(cwd, 'empty.c'), 'int main(void) { return 0; }');
  const { code } = await run(t, ['sh', '-c', 'cc -fsanitize=thread empty.c && ./a.out'], { cwd });
  return code === 0 ? 'thread' : 'address,undefined';
}

/** The flags that build a program with a sanitizer, and with the C runtime under it too. */
export async function sanitizedRuntime(t) {
  const cwd = scratch(t);
  const sanitizer = await workingSanitizer(t, cwd);
  t.comment(`built with -fsanitize=${sanitizer}`);
  const flags = [`-fsanitize=${sanitizer}`, '-fno-sanitize-recover=all', '-g1'];
  const script = `cc -std=c99 -O1 ${flags.join(' ')} -c "$0"/c/*.c`;
  const { code, stderr } = await run(t, ['sh', '-c', script, ROOT], { cwd });
  if (code !== 0) throw new Error(`the C runtime does not build: ${stderr}`);
  const objects = readdirSync(cwd).filter((name) => name.endsWith('.o'));
  return [...flags, ...objects.map((name) => join(cwd, name))];
}

/** Reads each `name=number` of a line. */
export const numbersIn = (line) =>
  Object.fromEntries([...line.matchAll(/(\w+)=(\S+)/g)].map(([, name, text]) => [name, +text]));

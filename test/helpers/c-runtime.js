import { execFile, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { distance, times } from './data.js';
import { ROOT, scratch } from './service.js';

export const WARNINGS = ['-Wall', '-Wextra', '-Wpedantic', '-Wconversion', '-Wshadow', '-Werror'];
export const SANITIZERS = ['-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
export const RUNTIME_SOURCES = fs
  .readdirSync(join(ROOT, 'c'))
  .filter((name) => name.endsWith('.c'))
  .map((name) => join(ROOT, 'c', name));

/** A reason to skip, if one of the programs is missing. */
export function lacks(...programs) {
  const missing = programs.find((program) => spawnSync(program, ['--version']).status !== 0);
  return missing !== undefined && `needs ${missing}`;
}

/** Builds a source file with the runtime, and returns the program's path. */
export async function compile(t, [compiler, ...flags], source) {
  const program = join(scratch(t), 'program');
  const sources = [join(ROOT, source), ...RUNTIME_SOURCES];
  const args = [...flags, ...WARNINGS, `-I${ROOT}/c`, ...sources, '-lm', '-o', program];
  await promisify(execFile)(compiler, args);
  return program;
}

/**
 * Builds test/c/all-results.c. It resolves to a function that predicts from a file as `Lwpr` would, or
 * gives the runtime's status.
 */
export async function runtime(t, compiler, emulator = []) {
  const program = await compile(t, compiler, 'test/c/all-results.c');
  const path = `${program}.predictor`;
  return (file, rows = [], cutoff = 0.001) => {
    fs.writeFileSync(path, file);
    const input = new Float64Array(rows.flatMap((x) => [cutoff, ...x]));
    const [command, ...args] = [...emulator, program, path];
    const { status, stdout, stderr } = spawnSync(command, args, { input, maxBuffer: 1 << 28 });
    if (status > 100) return { status: status - 100 };
    if (status !== 0 || stderr.length) throw new Error(`the runtime failed: ${stderr}`);
    const numbers = [...new Float64Array(new Uint8Array(stdout).buffer)].reverse();
    const [, nIn, nOut] = new Float64Array(new Uint8Array(file.subarray(32, 56)).buffer);
    const take = (count) => times(count, () => numbers.pop());
    const results = { nData: numbers.pop(), y: [], conf: [], covered: [], jacobian: [] };
    while (numbers.length) {
      results.y.push(take(nOut));
      results.conf.push(take(nOut));
      results.covered.push(take(nOut).map(Boolean));
      results.jacobian.push(times(nOut, () => take(nIn)));
    }
    return results;
  };
}

/** The largest `distance` of the runtime's results from what the model gives a source that has taught nothing. */
export function disagreement(predict, model, rows, cutoff = 0.001) {
  const expected = model.predict(rows, { include: ['conf', 'jacobian'], cutoff, source: 'reader' });
  return distance(predict(model.toPredictor(), rows, cutoff), expected);
}

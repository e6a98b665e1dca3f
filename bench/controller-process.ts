// Builds controller_side.cpp, and puts it in the place of the simulation's learner.

import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { OnlineLearner } from '../src/simulation/learner.js';
import { DEFAULT_HERTZ, runLoop, type LoopOptions } from '../src/simulation/loop.js';
import { PANDA } from '../src/simulation/robots.js';
import type { LoopResult } from '../src/simulation/scores.js';
import { ROOT } from './servers.js';

export interface ControllerCase extends LoopOptions {
  refreshSeconds: number;
  fadeSeconds: number;
  /** Runs each round between two ticks, in place of running in real time. */
  isLockstep?: boolean;
}

export interface ControllerResult extends LoopResult {
  dropped: number;
  predictors: number;
  /** What predicting and teaching took in each tick. */
  micros: number[];
}

/** Says what this machine lacks to build the controller, if anything. */
export function missingTools(): string | undefined {
  if (process.platform !== 'linux') return 'needs Linux';
  const compiles = (compiler: string, language: string, input: string): boolean =>
    spawnSync(compiler, ['-fsyntax-only', '-x', language, '-'], { input }).status === 0;
  if (!compiles('cc', 'c', '') || !compiles('c++', 'c++', '')) return 'needs cc and c++';
  return compiles('cc', 'c', '#include <curl/curl.h>') ? undefined : "needs libcurl's headers";
}

/** Returns the program's path. */
export function buildController(folder: string): string {
  const runtime = join(ROOT, 'c');
  const sources = fs.readdirSync(runtime).filter((name) => name.endsWith('.c'));
  const objects = sources.map((name) => name.replace(/c$/, 'o'));
  const compile = (compiler: string, ...args: string[]): unknown =>
    execFileSync(compiler, ['-O2', `-I${runtime}`, ...args], { cwd: folder });
  compile('cc', '-std=c99', '-c', ...sources.map((name) => join(runtime, name)));
  const main = join(ROOT, 'bench/controller_side.cpp');
  compile('c++', '-std=c++17', main, ...objects, '-lcurl', '-pthread', '-o', 'controller_side');
  return join(folder, 'controller_side');
}

/** The simulation is synchronous, and Node's own pipes to a child cannot block. */
function openPipe(path: string): { reading: number; writing: number } {
  execFileSync('mkfifo', [path]);
  // Opening either end waits for the other, unless the pipe is already open both ways.
  const both = fs.openSync(path, 'r+');
  const ends = { reading: fs.openSync(path, 'r'), writing: fs.openSync(path, 'w') };
  fs.closeSync(both);
  fs.rmSync(path);
  return ends;
}

function receive(pipe: number, count: number): Float64Array {
  const values = new Float64Array(count);
  for (let done = 0; done < values.byteLength;) {
    const read = fs.readSync(pipe, values, done, values.byteLength - done, null);
    if (read === 0) throw new Error('controller_side ended early, and has printed why');
    done += read;
  }
  return values;
}

/** The service at `url` must be another process, and must not have a model named `arm`. */
export async function runController(
  program: string,
  url: string,
  options: ControllerCase,
): Promise<ControllerResult> {
  const { robot = PANDA, hertz = DEFAULT_HERTZ, refreshSeconds, fadeSeconds } = options;
  const joints = robot.joints.length;
  const [input, output] = ['in', 'out'].map((name) => openPipe(join(dirname(program), name)));
  const mode = options.isLockstep ? 'lockstep' : 'real-time';
  const args = [url, 3 * joints, joints, hertz, refreshSeconds, fadeSeconds, mode].map(String);
  const child = spawn(program, args, {
    stdio: [input.reading, output.writing, 'inherit'],
    env: { no_proxy: '*' },
  });
  const exited = once(child, 'exit');
  fs.closeSync(input.reading);
  fs.closeSync(output.writing);

  let ticks = 0;
  const send = (values: number[]): number => fs.writeSync(input.writing, Float64Array.from(values));
  const learner: OnlineLearner = {
    predict(x) {
      ticks++;
      send(x);
      return { y: receive(output.reading, joints) };
    },
    update: (x, y) => send([...x, ...y]),
  };
  try {
    let result: LoopResult;
    try {
      result = runLoop(learner, options);
    } finally {
      // The end of its input tells the program to send its figures and exit.
      fs.closeSync(input.writing);
    }
    const [dropped, predictors] = receive(output.reading, 2);
    return { ...result, dropped, predictors, micros: [...receive(output.reading, ticks)] };
  } finally {
    fs.closeSync(output.reading);
    await exited;
  }
}

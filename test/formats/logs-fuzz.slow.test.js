// Damaged data files, read in a worker whose memory is capped, and which is ended if it takes too long.
import fs from 'node:fs';
import { once } from 'node:events';
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';
import { gzipSync } from 'node:zlib';
import { LwprError } from '#src/base/errors.js';
import { seeded } from '#src/base/random.js';
import { fixture, readLogs } from '../helpers/logs.js';

const RUNS = 20_000;
const MAX_HEAP_MB = 128;
const MAX_BUFFER_BYTES = 256 << 20;
const DEADLINE_MS = 240_000;
const WORDS = [0, 1, 2, 14, 15, 255, 0xffff, 0x10000, 0x7fffffff, 0xffffffff];
const TOKENS = [
  '99999999999',
  '-1',
  '(',
  '[',
  "'",
  '"',
  ',',
  '\n',
  '()',
  'True',
  'NaN',
  '%time,',
  '1e999',
];
const MODELS = [
  { needsOutputs: true },
  {
    nIn: 2,
    nOut: 1,
    needsOutputs: 'optional',
    learner: 'auto',
    firstHeader: ['angle', 'X_1', 'Y'],
  },
];
const OPTIONS = [
  {},
  { skipBadRows: true },
  { fill: 'previous' },
  { transpose: true },
  { outputs: ['*tau'] },
  { inputs: ['X*'], outputs: ['Y*'] },
  { ignore: ['1'] },
];

async function fuzz(seed) {
  const random = seeded(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const arrays = fs.readdirSync(new URL('../fixtures/arrays', import.meta.url)).sort();
  const files = [
    ...arrays.map((name) => fixture(`arrays/${name}`)),
    ...['xy.mat', 'ros.csv', 'two-rates.csv', 'text.csv'].map((name) => fixture(`cases/${name}`)),
    // Compression would hide this file's structure from the changes.
    ...Array(8).fill(fixture('arrays/mixed-plain.mat')),
  ];
  const changes = [
    (file, at) => file.with(at, below(256)),
    (file, at) => file.subarray(0, at),
    (file, at) =>
      Buffer.concat([
        file.subarray(0, at),
        Buffer.from(pick(TOKENS)),
        file.subarray(at + below(3)),
      ]),
    (file, at) =>
      Buffer.from(file).fill(
        new Uint8Array(Uint32Array.of(pick(WORDS)).buffer),
        at & ~3,
        Math.min(file.length, (at & ~3) + 4),
      ),
    (file, at) => Buffer.concat([file, file.subarray(at)]),
    (file) => gzipSync(file),
  ];
  const damaged = () => {
    let file = pick(files);
    for (let count = 1 + below(3); count && file.length; count--)
      file = pick(changes)(file, below(file.length));
    return file;
  };
  const outcome = { read: 0, refused: 0, faults: [], bufferBytes: 0 };
  for (let run = 0; run < RUNS; run++) {
    try {
      const outputs = below(10) ? [] : [damaged()];
      const { values, reader } = await readLogs(damaged(), pick(MODELS), pick(OPTIONS), {
        outputs,
      });
      const width = reader.columns.inputs.length + reader.columns.outputs.length;
      if (!reader.rows || values.length !== reader.rows * width || !values.every(Number.isFinite))
        throw new Error('the rows are not whole and finite');
      outcome.read++;
    } catch (error) {
      if (
        error instanceof LwprError &&
        !/undefined|Cannot read|out of (range|bounds)/.test(error.message)
      )
        outcome.refused++;
      else outcome.faults.push(`run ${run}: ${error.stack}`);
    }
    outcome.bufferBytes = Math.max(
      outcome.bufferBytes,
      run % 16 ? 0 : process.memoryUsage().arrayBuffers,
    );
  }
  return outcome;
}

if (isMainThread) {
  const { default: t } = await import('tap');
  t.test('a damaged file is read or refused, in bounded time and memory', async (t) => {
    const worker = new Worker(new URL(import.meta.url), {
      workerData: Number(process.env.FUZZ_SEED ?? 1),
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
    });
    t.teardown(() => worker.terminate());
    const [{ read, refused, faults, bufferBytes }] = await once(worker, 'message', {
      signal: AbortSignal.timeout(DEADLINE_MS),
    });
    t.same(faults.slice(0, 3), []);
    t.ok(read > RUNS / 20 && refused > RUNS / 20, `${read} were read, and ${refused} refused`);
    t.ok(bufferBytes < MAX_BUFFER_BYTES, `buffers took ${bufferBytes} bytes`);
  });
} else {
  parentPort.postMessage(await fuzz(workerData));
}

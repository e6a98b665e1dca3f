// The Python package: single calls beside the TypeScript stream's, and batches beside the library's.

import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Lwpr, LwprClient } from '../src/index.js';
import { takeInputs } from '../src/shape/rows.js';
import { compare, figure, microsPer, printTable, repeat } from './measure.js';
import { ROOT, startLwpr } from './servers.js';
import { cross2, sampleCount, type Workload } from './workloads.js';

const CALLS = 3000;

type Operation = 'update' | 'predict' | 'step';
/** Returns microseconds per sample. */
type TimePython = (
  id: string,
  operation: Operation,
  workload: Workload,
  calls?: number,
) => Promise<number>;

function cells(pairs: [number, number][]): string[] {
  const { base, other, ratio } = compare(pairs);
  return [base, other, ratio].map(figure);
}

async function singleCalls(
  client: LwprClient,
  timePython: TimePython,
  rounds: number,
): Promise<void> {
  const workload = cross2();
  const { id } = await client.createModel(workload.settings);
  await client.updatePacked(id, workload.train);
  const samples = Array.from({ length: CALLS }, (_, i) => {
    const [a, b, y] = workload.train.subarray(3 * i, 3 * i + 3);
    return { x: [a, b], y: [y] };
  });
  const stream = await client.stream(id);
  const rows = [['call', 'Python, µs', 'TypeScript, µs', 'ratio']];
  const calls: Record<Operation, (sample: (typeof samples)[0]) => Promise<unknown>> = {
    predict: ({ x }) => stream.predict({ x }),
    update: ({ x, y }) => stream.update({ x, y, include: ['y'] }),
    step: (sample) => stream.step(sample),
  };
  for (const operation of ['predict', 'update', 'step'] as const) {
    const callAll = async (): Promise<void> => {
      for (const sample of samples) await calls[operation](sample);
    };
    const pairs = await repeat<[number, number]>(rounds + 1, async () => [
      await timePython(id, operation, workload, CALLS),
      await microsPer(CALLS, callAll),
    ]);
    rows.push([operation, ...cells(pairs.slice(1))]);
  }
  await stream.close();
  printTable('Python: single calls on cross2, beside the TypeScript stream', rows);
}

async function batches(
  client: LwprClient,
  timePython: TimePython,
  workloads: Workload[],
  rounds: number,
): Promise<void> {
  const rows = [['batch', 'in-process, µs', 'Python, µs', 'share of the in-process rate']];
  for (const workload of workloads) {
    const { name, settings, train } = workload;
    const count = sampleCount(workload);
    const x = takeInputs(train, settings);
    const runs = await repeat<[number, number][]>(rounds + 1, async () => {
      const [model, { id }] = [new Lwpr(settings), await client.createModel(settings)];
      const update = await microsPer(count, () => model.updatePacked(train, { include: ['y'] }));
      const updated = await timePython(id, 'update', workload);
      const predict = await microsPer(count, () => model.predictPacked(x));
      const predicted = await timePython(id, 'predict', workload);
      await client.deleteModel(id);
      return [
        [update, updated],
        [predict, predicted],
      ];
    });
    for (const [i, operation] of ['update', 'predict'].entries())
      rows.push([`${name} ${operation}`, ...cells(runs.slice(1).map((run) => run[i]))]);
  }
  printTable('Python: one batch of all samples, beside the library on one thread', rows);
}

/** @param python The interpreter. */
export async function benchPython(
  python: string,
  workloads: Workload[],
  rounds: number,
): Promise<void> {
  if (spawnSync(python, ['-c', 'import numpy']).status !== 0)
    return console.log('Skipping Python: give an interpreter that has NumPy with --python.');
  // The same flag as the Python package gives the service that it starts for itself.
  const server = await startLwpr('--sync', 'interval');
  const folder = mkdtempSync(join(tmpdir(), 'lwpr-bench-'));
  const child = spawn(python, [join(ROOT, 'bench/python_side.py')], {
    env: { ...process.env, PYTHONPATH: join(ROOT, 'python') },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  const written = new Set<string>();
  const timePython: TimePython = async (id, operation, { name, train }, calls) => {
    const file = join(folder, name);
    if (!written.has(name)) writeFileSync(file, train);
    written.add(name);
    const job = { url: server.url, id, operation, file, rows: calls ?? null, isBatch: !calls };
    child.stdin.write(`${JSON.stringify(job)}\n`);
    const answer = await answers.next();
    if (answer.done) throw new Error('the Python side ended');
    return Number(answer.value);
  };
  try {
    const client = new LwprClient({ url: server.url });
    await singleCalls(client, timePython, rounds);
    await batches(client, timePython, workloads, rounds);
  } finally {
    child.stdin.end();
    await server.stop();
    rmSync(folder, { recursive: true });
  }
}

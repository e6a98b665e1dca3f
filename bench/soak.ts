// Ten minutes of mixed load from 32 clients, to show that nothing fails and nothing leaks.

import { LwprClient } from '../src/index.js';
import { seeded } from '../src/base/random.js';
import { figure, printTable } from './measure.js';
import { residentMegabytes, startLwpr } from './servers.js';
import { cross2 } from './workloads.js';

const MINUTES = 10;
const CLIENTS = 32;
const MODELS = 4;

export async function soak(): Promise<void> {
  const server = await startLwpr();
  const client = new LwprClient({ url: server.url, retries: 0 });
  const { settings, train, queries } = cross2();
  const counts = { operations: 0, errors: 0 };
  const start = performance.now();

  const work = async (number: number): Promise<void> => {
    const random = seeded(number);
    const [id, own] = [`shared-${number % MODELS}`, `own-${number}`];
    const stream = await client.stream(id);
    const rows = (count: number): Float64Array => {
      const from = 3 * Math.floor(random() * (train.length / 3 - count));
      return train.subarray(from, from + 3 * count);
    };
    const sample = (): { x: number[]; y: number } => {
      const [a, b, y] = rows(1);
      return { x: [a, b], y };
    };
    const mix: [weight: number, () => Promise<unknown>][] = [
      [30, () => client.update(id, sample())],
      [30, () => client.predict(id, { x: sample().x, include: ['conf', 'jacobian'] })],
      [10, () => stream.update(sample())],
      [10, () => stream.predict({ x: sample().x })],
      [5, () => client.updatePacked(id, rows(500))],
      [5, () => client.predictPacked(id, queries.subarray(0, 2000), { include: ['hessian'] })],
      [4, () => client.getModel(id)],
      [1, () => client.listModels()],
      [1, () => client.listFields(id)],
      [1, () => client.takeSnapshot(id, own).then(() => client.deleteSnapshot(id, own))],
      [1, () => client.duplicateModel(id, own).then(() => client.deleteModel(own))],
      [
        1,
        async () =>
          client
            .importModel(own, await client.exportModel(id, 'xml'))
            .then(() => client.deleteModel(own)),
      ],
    ];
    const choices = mix.flatMap(([weight, operation]) =>
      Array.from({ length: weight }, () => operation),
    );
    while (performance.now() < start + MINUTES * 60_000) {
      await choices[Math.floor(random() * choices.length)]().catch(
        (error: unknown) => counts.errors++ || console.error(error),
      );
      counts.operations++;
    }
    await stream.close();
  };

  const table = [['minute', 'operations', 'errors', 'resident MB']];
  const note = async (): Promise<void> => {
    const minute = Math.round((performance.now() - start) / 60_000);
    table.push(
      [minute, counts.operations, counts.errors, await residentMegabytes(server)].map(figure),
    );
  };
  const timer = setInterval(() => void note(), 60_000);
  try {
    for (let model = 0; model < MODELS; model++)
      await client.createModel({ id: `shared-${model}`, ...settings });
    await Promise.all(Array.from({ length: CLIENTS }, (_, number) => work(number)));
    clearInterval(timer);
    await note();
  } finally {
    clearInterval(timer);
    await server.stop();
  }
  printTable(`${CLIENTS} clients with a mixed load`, table);
  if (counts.errors) process.exitCode = 1;
}

// A node on three NATS servers, beside a single node on its disk. All share this machine.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { compare, figure, printTable, repeat } from './measure.js';
import { startLwpr, type Server } from './servers.js';
import { load, trainCross } from './service.js';

const PORTS = [14222, 14223, 14224];
/** Debian installs it in /usr/sbin. */
const env = { ...process.env, PATH: [process.env.PATH, '/usr/sbin'].join(delimiter) };

function startNats(): Server {
  const folder = mkdtempSync(join(tmpdir(), 'lwpr-bench-'));
  const routes = PORTS.map((port) => `nats://127.0.0.1:${port + 2000}`);
  const children = PORTS.map((port, i) => {
    const own = [
      '-js',
      '-a',
      '127.0.0.1',
      '-p',
      `${port}`,
      '-n',
      `n${i}`,
      '-sd',
      join(folder, `${i}`),
    ];
    return spawn(
      'nats-server',
      [...own, '--cluster_name', 'bench', '--cluster', routes[i], '--routes', routes.join()],
      { env, stdio: 'ignore' },
    );
  });
  const exits = children.map((child) => once(child, 'exit'));
  return {
    url: PORTS.map((port) => `nats://127.0.0.1:${port}`).join(),
    async stop() {
      for (const child of children) child.kill();
      await Promise.all(exits);
      rmSync(folder, { recursive: true });
    },
  };
}

export async function benchCluster(rounds: number): Promise<void> {
  if (spawnSync('nats-server', ['-v'], { env }).status !== 0)
    return console.log('\nSkipping the cluster: there is no nats-server.');
  const started = [startNats()];
  const rows = [
    ['single-sample updates on cross2', 'on JetStream', 'single node, --sync always', 'ratio'],
  ];
  try {
    started.push(await startLwpr('--sync', 'always'));
    started.push(await startLwpr('--nats-url', started[0].url));
    const [, single, node] = started;
    for (const server of [node, single]) await trainCross(server);
    for (const [label, connections, measure] of [
      ['1 connection, median µs', 1, 'micros'],
      ['32 connections, requests/s', 32, 'rate'],
    ] as const) {
      const pair = async (): Promise<[number, number]> => [
        (await load(node, 'update', connections))[measure],
        (await load(single, 'update', connections))[measure],
      ];
      await pair(); // lets V8 compile both
      const { base, other, ratio } = compare(await repeat(rounds, pair));
      rows.push([label, figure(base), figure(other), figure(ratio)]);
    }
  } finally {
    for (const server of started.toReversed()) await server.stop();
  }
  printTable('Three replicas in JetStream, beside a single node', rows);
}

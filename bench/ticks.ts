// How long the ticks of a 1 kHz loop take while the auto learner learns the simulated arm: in this process, over
// the stream, and right after loading.

import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { Lwpr, LwprClient, type LwprStream } from '../src/index.js';
import { runLoop } from '../src/simulation/loop.js';
import { figure, median, millisOf, percentile, printTable } from './measure.js';
import { metric, startBare, startLwpr } from './servers.js';

const ARM = { nIn: 21, nOut: 7, learner: 'auto' } as const;
const SHARES = [0.5, 0.99, 0.999, 1];
const HEADINGS = ['median', '99th percentile', '99.9th', 'worst', 'over 2 ms, %'];
/** Steps and empty round trips alternate in blocks of these many ticks, so that both see the same host load. */
const TURN_TICKS = 5000;
const EMPTY_TICKS = 1500;
const LOADINGS = 20;

/** The state that the controller wants, and the sample that the tick before has left. */
interface Tick {
  at: number[];
  x: number[];
  y: number[];
}

function recordTicks(): Tick[] {
  const model = new Lwpr(ARM);
  const ticks: Tick[] = [];
  let sample: Omit<Tick, 'at'> | undefined;
  const learner = {
    predict(at: number[]) {
      if (!sample) return model.predict(at);
      ticks.push({ at, ...sample });
      return model.step(sample.x, sample.y, { at });
    },
    update: (x: number[], y: number[]) => (sample = { x, y }),
  };
  runLoop(learner, { hertz: 1000 });
  return ticks;
}

const rowOf = (name: string, millis: number[]): string[] => [
  name,
  ...SHARES.map((share) => figure(percentile(millis, share))),
  figure((100 * millis.filter((one) => one > 2).length) / millis.length),
];

function inProcess(ticks: Tick[]): string[] {
  const model = new Lwpr(ARM);
  return rowOf(
    'in process',
    ticks.map(({ at, x, y }) => millisOf(() => model.step(x, y, { at }))),
  );
}

/** The model is saved and opened at even intervals, many of which fall into a rebuild. */
function afterLoading(ticks: Tick[]): void {
  let model = new Lwpr(ARM);
  const loadings: number[] = [];
  const firstTicks: number[] = [];
  const interval = 2 * Math.floor(ticks.length / LOADINGS / 2);
  ticks.forEach(({ at, x, y }, index) => {
    const file = index % interval === interval / 2 ? model.toFile() : undefined;
    if (file) loadings.push(millisOf(() => (model = Lwpr.fromFile(file).model)));
    const millis = millisOf(() => model.step(x, y, { at }));
    // Ten samples complete a cell, so the slowest of them shows what the first cell costs.
    const since = (index % interval) - interval / 2;
    if (since === 0) firstTicks.push(0);
    if (since >= 0 && since < 10) firstTicks.push(Math.max(firstTicks.pop() as number, millis));
  });
  printTable(`After opening the arm's file, at ${loadings.length} places: ms`, [
    ['', 'median', 'worst'],
    ['opening', ...[median(loadings), Math.max(...loadings)].map(figure)],
    [
      'the slowest of the next ten ticks',
      ...[median(firstTicks), Math.max(...firstTicks)].map(figure),
    ],
  ]);
}

/** A tick that is late runs at once. Timers are too coarse, and spinning would take a core from the service. */
async function paced(ticks: Tick[], call: (tick: Tick) => Promise<unknown>): Promise<number[]> {
  const word = new Int32Array(new SharedArrayBuffer(4));
  const start = performance.now();
  const trips: number[] = [];
  for (const [index, tick] of ticks.entries()) {
    Atomics.wait(word, 0, 0, start + index - performance.now());
    const sent = performance.now();
    await call(tick);
    trips.push(performance.now() - sent);
  }
  return trips;
}

/** Sets the policy of the processes' main threads, and of no other. Returns whether the system allowed it. */
function schedule(pids: number[], ...policy: string[]): boolean {
  return pids.every(
    (pid) => spawnSync('chrt', ['--reset-on-fork', ...policy, String(pid)]).status === 0,
  );
}

async function overStream(ticks: Tick[], isRealTime: boolean): Promise<string[][]> {
  const bare = await startBare();
  const server = await startLwpr('--sync', 'interval');
  try {
    if (isRealTime && !schedule([process.pid, server.pid, bare.pid], '--fifo', '--pid', '10')) {
      console.log('Skipping real-time priority: it needs chrt, and the right to use it.');
      return [];
    }
    const client = new LwprClient({ url: server.url });
    const streamTo = async (id: string): Promise<LwprStream> => {
      await client.createModel({ id, ...ARM });
      return client.stream(id);
    };
    const socket = new WebSocket(`${bare.url}/stream`);
    await once(socket, 'open');
    const empty = (): Promise<unknown> => (socket.send(''), once(socket, 'message'));
    const [warmUp, stream] = [await streamTo('warm-up'), await streamTo('arm')];
    await paced(ticks.slice(0, TURN_TICKS), (tick) => warmUp.step(tick));
    await paced(ticks.slice(0, EMPTY_TICKS), empty);

    const [steps, empties]: number[][] = [[], []];
    for (let from = 0; from < ticks.length; from += TURN_TICKS) {
      const turn = ticks.slice(from, from + TURN_TICKS);
      steps.push(...(await paced(turn, (tick) => stream.step(tick))));
      empties.push(...(await paced(turn.slice(0, EMPTY_TICKS), empty)));
    }
    socket.close();
    await Promise.all([warmUp.close(), stream.close()]);
    const checkpoints = await metric(server, 'lwpr_checkpoint_seconds_count');
    const priority = isRealTime ? 'real-time' : 'normal';
    return [
      rowOf(`over the stream, ${priority} priority, ${checkpoints} checkpoints`, steps),
      rowOf(`an empty round trip, ${priority} priority`, empties),
    ];
  } finally {
    if (isRealTime) schedule([process.pid], '--other', '--pid', '0');
    await Promise.all([server.stop(), bare.stop()]);
  }
}

export async function benchTicks(): Promise<void> {
  const ticks = recordTicks();
  printTable(`${figure(ticks.length)} ticks of the arm at 1 kHz, from an empty model: ms`, [
    ['a step', ...HEADINGS],
    inProcess(ticks),
    ...(await overStream(ticks, false)),
    ...(await overStream(ticks, true)),
  ]);
  afterLoading(ticks);
}

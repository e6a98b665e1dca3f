import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { LwprClient } from '../../client/client.js';
import type { LwprStream } from '../../client/stream.js';
import type { NewModel } from '../../client/types.js';
import { resolveOptions } from '../../service/resolve-options.js';
import { whole } from '../../service/values.js';
import { Arm, joints, pathAt, type Motion } from '../arm.js';
import { parsedAs, printJson, say, write } from '../terminal.js';
import { runService } from './serve.js';

interface Flags {
  port: number;
  exit?: boolean;
  json?: boolean;
}

const ARMS = 3;
const STEP_SECONDS = 0.01;
/** One round is one period of the paths. */
const STEPS = 400;
const ROUNDS = 20;
const PAYLOAD = { round: 9, kilograms: 0.8 };
/** So that the dashboard can be watched. */
const ROUND_MS = 1500;
/** Too soft to follow the path without feed-forward. */
const GAINS = { stiffness: [60, 30], damping: [10, 4] };

const SETTINGS = {
  id: 'arm',
  name: 'Inverse dynamics of a two-link arm',
  nIn: 6,
  nOut: 2,
  learner: 'auto',
  inputs: [
    'shoulder',
    'elbow',
    'shoulder speed',
    'elbow speed',
    'shoulder acceleration',
    'elbow acceleration',
  ],
  outputs: ['shoulder torque', 'elbow torque'],
} satisfies NewModel;

function inputsOf({ angles, speeds, accelerations }: Motion): number[] {
  return [...angles, ...speeds, ...accelerations];
}

/** Returns the mean squared tracking error. */
async function driveOneRound(
  arm: Arm,
  variant: number,
  stream: LwprStream,
  teaches: boolean,
): Promise<number> {
  let squares = 0;
  let taught: Promise<unknown> = Promise.resolve();
  for (let step = 0; step < STEPS; step++) {
    const wanted = pathAt(step * STEP_SECONDS, variant);
    const [{ y: feedForward }] = await Promise.all([
      stream.predict({ x: inputsOf(wanted) }),
      taught,
    ]);
    const errors = joints((j) => wanted.angles[j] - arm.angles[j]);
    const torques = joints(
      (j) =>
        feedForward[j] +
        GAINS.stiffness[j] * errors[j] +
        GAINS.damping[j] * (wanted.speeds[j] - arm.speeds[j]),
    );
    const motion = arm.drive(torques, STEP_SECONDS);
    if (teaches) taught = stream.update({ x: inputsOf(motion), y: torques, include: [] });
    squares += (errors[0] ** 2 + errors[1] ** 2) / 2;
  }
  await taught;
  return squares / STEPS;
}

async function simulate(url: string, flags: Flags): Promise<void> {
  const client = new LwprClient({ url, retries: 0 });
  await client.createModel(SETTINGS);
  const streams = await Promise.all(Array.from({ length: ARMS }, () => client.stream(SETTINGS.id)));
  const arms = streams.map(
    (_, variant) => new Arm(pathAt(0, variant).angles, pathAt(0, variant).speeds),
  );
  if (!flags.json) await write('round  tracking error  fields\n');

  for (let round = 0; round < ROUNDS; round++) {
    const pace = sleep(flags.exit ? 0 : ROUND_MS);
    const payload = round >= PAYLOAD.round ? PAYLOAD.kilograms : 0;
    for (const arm of arms) arm.payload = payload;
    const squares = await Promise.all(
      arms.map((arm, variant) => driveOneRound(arm, variant, streams[variant], round > 0)),
    );
    const degrees = (180 / Math.PI) * Math.sqrt(squares.reduce((a, b) => a + b) / ARMS);
    const { fields } = await client.getModel(SETTINGS.id);
    const event =
      {
        0: 'feedback alone',
        1: 'the arms start to teach',
        [PAYLOAD.round]: `each picks up ${payload} kg`,
      }[round] ?? '';
    const cells = [
      String(round).padStart(5),
      `${degrees.toFixed(2)}°`.padStart(14),
      String(fields[0]).padStart(6),
      '#'.repeat(Math.min(40, Math.ceil(3 * degrees))),
      event,
    ];
    await (flags.json
      ? printJson({ round, payload, degrees, fields })
      : write(`${cells.join('  ').trimEnd()}\n`));
    await pace;
  }
  await Promise.all(streams.map((stream) => stream.close()));
}

async function demo(flags: Flags): Promise<void> {
  const dataDir = mkdtempSync(join(tmpdir(), 'lwpr-demo-'));
  process.on('exit', () => rmSync(dataDir, { recursive: true, force: true }));
  const service = await runService(
    resolveOptions({ port: flags.port, dataDir, sync: 'interval', logLevel: 'error' }),
  );
  say(`${ARMS} simulated arms teach one model their inverse dynamics, and use it as feed-forward.`);
  say(`Watch it learn at ${service.url}/#arm`);
  try {
    await simulate(service.url, flags);
  } catch (error) {
    if (service.models.isClosing) return; // Ctrl-C
    await service.close();
    throw error;
  }
  if (flags.exit) await service.close();
  else say('The dashboard stays up until Ctrl-C.');
}

export function demoCommand(): Command {
  return new Command('demo')
    .description('Start a service, and watch simulated robot arms learn on it. It needs no data.')
    .option('--port <n>', 'the port to listen on; 0 takes a free one', parsedAs(whole(0, 65535)), 0)
    .option('--exit', 'run at full speed, and end afterwards')
    .option('--json', 'print one object for each round')
    .action(demo);
}

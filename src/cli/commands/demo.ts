import { Command, Option } from 'commander';
import { hasCode } from '../../base/errors.js';
import { LwprClient } from '../../client/client.js';
import { resolveOptions } from '../../service/resolve-options.js';
import { whole } from '../../service/values.js';
import { RETRIES } from '../backends/remote-backend.js';
import { HEADING, reportRow } from '../demo/report.js';
import { JOINTS, rounds, type Round } from '../demo/rounds.js';
import { sourceOption } from '../source-option.js';
import { parsedAs, printJson, say, write } from '../terminal.js';
import { runService, temporaryFolder } from './serve.js';

interface Flags {
  port: number;
  dataDir?: string;
  url?: string;
  apiKey?: string;
  source?: string;
  exit?: boolean;
  json?: boolean;
}

const DEGREES_PER_MRAD = 0.18 / Math.PI;

function named(...kinds: string[]): string[] {
  return kinds.flatMap((kind) => Array.from({ length: JOINTS }, (_, j) => `${kind} ${j + 1}`));
}

/** It takes the first free id, so that no model of the user's is touched. */
async function createModel(client: LwprClient): Promise<string> {
  for (let count = 1; ; count++) {
    try {
      const { id } = await client.createModel({
        id: count === 1 ? 'arm' : `arm-${count}`,
        name: 'Torques of a simulated seven-joint arm',
        nIn: 3 * JOINTS,
        nOut: JOINTS,
        inputs: named('angle', 'speed', 'acceleration'),
        outputs: named('torque'),
      });
      return id;
    } catch (error) {
      if (!hasCode(error, 'LWPR_MODEL_EXISTS')) throw error;
    }
  }
}

function whatIsKept(id: string, { url, dataDir }: Flags): string {
  if (url !== undefined) return `The model ${id} stays on that service until you delete it.`;
  if (dataDir !== undefined)
    return `The model ${id} is kept in ${dataDir}. To serve it later: lwpr serve --data-dir ${dataDir}`;
  return 'The model, and all else on this service, is thrown away when the demo ends. To keep it, give --data-dir.';
}

async function simulate(client: LwprClient, url: string, flags: Flags): Promise<void> {
  const id = await createModel(client);
  say('A simulated seven-joint arm follows a path. An empty model learns its torques as it moves.');
  say(`Watch it learn at ${url.replace(/\/+$/, '')}/#${id}`);
  say(whatIsKept(id, flags));
  const stream = await client.stream(id, { source: flags.source });
  try {
    if (!flags.json) await write(HEADING);
    let before: Round | undefined;
    for await (const round of rounds(stream, !flags.exit)) {
      if (flags.json) {
        const { fields } = await client.getModel(id);
        await printJson({ ...round, degrees: DEGREES_PER_MRAD * round.mrad, fields });
      } else await write(reportRow(round, before));
      before = round;
    }
  } finally {
    await stream.close();
  }
}

async function demo(flags: Flags): Promise<void> {
  const { url, apiKey, port } = flags;
  if (url !== undefined)
    return simulate(new LwprClient({ url, apiKey, retries: RETRIES }), url, flags);

  const dataDir = flags.dataDir ?? temporaryFolder('lwpr-demo-');
  const service = await runService(
    resolveOptions({ port, dataDir, sync: 'interval', logLevel: 'error' }),
  );
  try {
    await simulate(new LwprClient({ url: service.url, retries: 0 }), service.url, flags);
  } catch (error) {
    if (service.models.isClosing) return; // Ctrl-C
    await service.close();
    throw error;
  }
  if (flags.exit) await service.close();
  else if (flags.dataDir !== undefined) say('The dashboard stays up until Ctrl-C.');
  else say('The dashboard stays up until Ctrl-C, which throws the model away.');
}

export function demoCommand(): Command {
  return new Command('demo')
    .description('Watch a simulated seven-joint arm learn in a control loop. It needs no data.')
    .option('--port <n>', 'the port to listen on; 0 takes a free one', parsedAs(whole(0, 65535)), 0)
    .option('--data-dir <folder>', 'keep the model there; without it, the model is thrown away')
    .addOption(
      new Option('--url <url>', 'use a running service, and leave the model on it').conflicts([
        'port',
        'dataDir',
      ]),
    )
    .addOption(new Option('--api-key <key>', "that service's key").env('LWPR_API_KEY'))
    .addOption(sourceOption('the source that the arm teaches and predicts as (default: its own)'))
    .option('--exit', 'run at full speed, and end afterwards')
    .option('--json', 'print one object for each round of two seconds')
    .action(demo);
}

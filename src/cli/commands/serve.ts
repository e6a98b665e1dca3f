import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { flagOf } from '../../base/limits.js';
import { FLAG_GROUPS, shownFallback, type Flag } from '../../service/options.js';
import { resolveOptions } from '../../service/resolve-options.js';
import type { Service } from '../../service/service.js';
import type { ServiceOptions } from '../../service/options.js';

/** The folder is deleted when the process exits. */
export function temporaryFolder(prefix: string): string {
  const folder = mkdtempSync(join(tmpdir(), prefix));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Starts the service, and stops it in good order on SIGTERM or SIGINT. */
export async function runService(options: ServiceOptions): Promise<Service> {
  // The other commands start faster without these.
  const { createLogger } = await import('../../service/logger.js');
  const { startService } = await import('../../service/service.js');
  const log = await createLogger(options);
  const starting = startService(options, log);

  // npm passes a terminal's Ctrl-C on, so one key press can arrive twice.
  let isStopping = false;
  const stop = async (signal: string): Promise<void> => {
    if (isStopping) return;
    isStopping = true;
    log.info(`stopping on ${signal}`);
    try {
      await (await starting).close();
      log.info('stopped');
      process.exit(0);
    } catch (err) {
      log.error({ err }, 'stopping failed');
      process.exit(1);
    }
  };
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => void stop(signal));
  return starting;
}

/**
 * For a program that starts its own service. Standard input closes however that program ends, and we then
 * exit.
 */
async function runTemporarily(options: ServiceOptions): Promise<void> {
  const dataDir = temporaryFolder('lwpr-');
  // Nothing is kept, so there is nothing to save first.
  const exit = (): never => process.exit(0);
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, exit);
  await runService({ ...options, dataDir, natsUrl: [] });
  process.stdin.on('end', exit).on('error', exit).resume();
}

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('Run the service.')
    .addHelpText('after', '\nEach flag has an environment variable: --data-dir is LWPR_DATA_DIR.')
    .addOption(
      new Option(
        '--temporary',
        'Keep models in a temporary folder, and delete it and stop when standard input ends.',
      ).conflicts(['dataDir', 'natsUrl']),
    )
    .action(async (flags: { temporary?: boolean }) => {
      const options = resolveOptions(flags as object, process.env);
      await (flags.temporary ? runTemporarily(options) : runService(options));
    });
  for (const [group, flags] of Object.entries(FLAG_GROUPS)) {
    for (const [name, flag] of Object.entries<Flag<unknown>>(flags)) {
      const { placeholder } = flag.kind;
      const usage = placeholder ? `${flagOf(name)} <${placeholder}>` : flagOf(name);
      const help = placeholder ? `${flag.meaning} (default: ${shownFallback(flag)})` : flag.meaning;
      command.addOption(new Option(usage, help).helpGroup(`${group}:`));
    }
  }
  return command;
}

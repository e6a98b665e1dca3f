#!/usr/bin/env node
import { Command, CommanderError, type OutputConfiguration } from 'commander';
import { LwprError, hasCode } from '../base/errors.js';
import { printable } from '../base/printable.js';
import { StartError } from '../service/resolve-options.js';
import { VERSION } from '../base/version.js';
import { convertCommand } from './commands/convert.js';
import { demoCommand } from './commands/demo.js';
import { inspectCommand } from './commands/inspect.js';
import { predictCommand } from './commands/predict.js';
import { serveCommand } from './commands/serve.js';
import { trainCommand } from './commands/train.js';
import { tuneCommand } from './commands/tune.js';
import { UsageError, say } from './terminal.js';

const [FAILURE, MISUSE] = [1, 2];
/** Commander's errors quote the argument, which may be a file's name. */
const OUTPUT: OutputConfiguration = {
  outputError: (text, write) => write(text.split('\n').map(printable).join('\n')),
};

const program = new Command('lwpr')
  .description('Locally Weighted Projection Regression: learn a function online, and serve it.')
  .version(VERSION)
  .addHelpText(
    'after',
    '\nThe exit code is 0 on success, 1 on a failure, and 2 for a wrong command line.',
  )
  .configureOutput(OUTPUT)
  .exitOverride();
for (const make of [
  serveCommand,
  trainCommand,
  predictCommand,
  tuneCommand,
  inspectCommand,
  convertCommand,
  demoCommand,
]) {
  program.addCommand(make().configureOutput(OUTPUT).exitOverride());
}

// A reader such as `head` may close the pipe once it has enough.
process.stdout.on('error', (error: Error) => {
  if (hasCode(error, 'EPIPE')) process.exit(0);
  say(`lwpr: cannot write the output: ${error.message}`);
  process.exit(FAILURE);
});

try {
  await program.parseAsync();
} catch (error) {
  const isExpected =
    error instanceof LwprError ||
    error instanceof StartError ||
    error instanceof UsageError ||
    (error instanceof Error && 'syscall' in error);
  if (error instanceof CommanderError) process.exitCode = error.exitCode && MISUSE;
  else if (!isExpected) throw error;
  else {
    say(`lwpr: ${error.message}`);
    process.exitCode = error instanceof UsageError ? MISUSE : FAILURE;
  }
}

#!/usr/bin/env node
import { Command } from 'commander';
import { StartError } from '../service/resolve-options.js';
import { VERSION } from '../version.js';
import { serveCommand } from './serve.js';

const program = new Command('lwpr')
  .description('Locally Weighted Projection Regression: learn a function online, and serve it.')
  .version(VERSION)
  .addCommand(serveCommand());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartError)) throw error;
  console.error(`lwpr: ${error.message}`);
  process.exitCode = 1;
}

// The flags that choose between model files and a running service.

import { Option, type Command } from 'commander';
import type { Backend } from './backend.js';
import { LocalBackend } from './local-backend.js';
import { RemoteBackend } from './remote-backend.js';

export interface BackendOptions {
  url?: string;
  apiKey?: string;
  json?: boolean;
}

export function addBackendOptions(command: Command): Command {
  return command
    .option('--url <url>', 'work on a running service, where a model is named by its id')
    .addOption(new Option('--api-key <key>', "the service's key").env('LWPR_API_KEY'))
    .option('--json', 'print the result as JSON');
}

export async function withBackend<Result>(
  { url, apiKey }: BackendOptions,
  work: (backend: Backend) => Promise<Result>,
): Promise<Result> {
  const backend = url === undefined ? new LocalBackend() : new RemoteBackend(url, apiKey);
  try {
    return await work(backend);
  } finally {
    await backend.close();
  }
}

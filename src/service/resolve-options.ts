// Resolves each option from its flag, or else its environment variable, or else its default.

import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { messageOf } from '../base/errors.js';
import { flagOf } from '../base/limits.js';
import { FLAGS, type Flag, type ServiceOptions } from './options.js';

type Environment = Record<string, string | undefined>;

/** An error in how the service was started, whose one-line message says all that the user needs. */
export class StartError extends Error {}

/** The environment variable for an option, such as `LWPR_DATA_DIR` for `dataDir`. */
export function variableOf(name: string): string {
  return `LWPR_${flagOf(name).slice(2).replaceAll('-', '_').toUpperCase()}`;
}

/**
 * Reads a file of secrets. An empty one is an error, so that it cannot silently turn off
 * authentication.
 */
function readSecrets(variable: string, path: string): string {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    throw new StartError(`${variable} names a file that cannot be read: ${messageOf(error)}`);
  }
  if (/[^\s,]/.test(text)) return text;
  throw new StartError(`${variable} names a file that is empty`);
}

/** The value of an environment variable, or undefined if it should count as not set. */
function valueOf(variable: string | undefined, kind: Flag<unknown>['kind']): string | undefined {
  // Kubernetes and Docker's links set LWPR_PORT=tcp://HOST:PORT for a service that is named lwpr.
  const isLink = /^(tcp|udp|sctp):\/\//.test(variable ?? '') && kind === FLAGS.port.kind;
  // Compose files pass an unset variable on as an empty one.
  return isLink ? undefined : variable || undefined;
}

function resolveOne(
  name: string,
  { kind, fallback }: Flag<unknown>,
  flagValue: string | undefined,
  environment: Environment,
): unknown {
  const variable = variableOf(name);
  const file = kind.isSecret ? environment[`${variable}_FILE`] : undefined;
  let [source, text] =
    flagValue === undefined
      ? [variable, valueOf(environment[variable], kind)]
      : [flagOf(name), flagValue];
  if (file) {
    if (text !== undefined)
      throw new StartError(`${source} and ${variable}_FILE are both set; use one`);
    [source, text] = [`${variable}_FILE`, readSecrets(`${variable}_FILE`, file)];
  }
  if (text === undefined)
    return typeof fallback === 'string' ? kind.parse(fallback) : fallback.compute();
  const value = kind.parse(text);
  if (value !== undefined) return value;
  const named = source === flagOf(name) ? source : `${source} (${flagOf(name)})`;
  throw new StartError(
    `${named} ${kind.isSecret ? 'is not valid' : `is ${JSON.stringify(text)}`}; it must be ${kind.expected}`,
  );
}

function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

export function portFrom(environment: Environment): number {
  return resolveOne('port', FLAGS.port, undefined, environment) as number;
}

/** Resolves and checks all options. Throws a `StartError` for one that is not valid. */
export function resolveOptions(
  flags: Partial<Record<keyof ServiceOptions, string | number | boolean>>,
  environment: Environment = {},
): ServiceOptions {
  const entries = Object.entries(FLAGS).map(([name, flag]) => [
    name,
    resolveOne(name, flag, flags[name as keyof ServiceOptions]?.toString(), environment),
  ]);
  const options = Object.fromEntries(entries) as ServiceOptions;
  const hasKeys = [options.apiKeys, options.readKeys, options.predictKeys].flat().length > 0;
  if (!isLoopback(options.host) && !hasKeys && !options.allowAnonymous) {
    throw new StartError(
      `--host ${options.host} is open to other machines, so set --api-keys, or --allow-anonymous to let anyone in`,
    );
  }
  return options;
}

// The service's limits. Each has a flag of the same name, and a refusal names it.

import { LwprError } from './errors.js';

const NAMES = [
  'maxInputs',
  'maxOutputs',
  'maxRows',
  'maxBodyBytes',
  'maxReplyBytes',
  'maxJsonDepth',
  'maxFileBytes',
  'maxModels',
  'maxSnapshots',
  'maxTunings',
  'maxTuningSeconds',
  'maxMemory',
  'memoryBudget',
  'queueBytes',
  'totalQueueBytes',
  'clientTimeout',
] as const;

export type Limits = Record<(typeof NAMES)[number], number>;

/** Copies only the limits, so that the API keys among the options are not passed around with them. */
export function limitsIn(options: Limits): Limits {
  return Object.fromEntries(NAMES.map((name) => [name, options[name]])) as Limits;
}

export type DimensionLimits = Pick<Limits, 'maxInputs' | 'maxOutputs'>;

const COUNTS_OF_STORED_THINGS: (keyof Limits)[] = ['maxModels', 'maxSnapshots'];

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function checkLimit<Name extends keyof Limits>(
  limits: Pick<Limits, Name>,
  name: Name,
  amount: number,
  things: string,
): void {
  if (!(amount > limits[name])) return;
  const problem = `${amount} ${things}, and ${flagOf(name)} is ${limits[name]}`;
  throw COUNTS_OF_STORED_THINGS.includes(name)
    ? new LwprError('LWPR_TOO_MANY', `that would make ${problem}; delete one, or raise the limit`)
    : new LwprError(
        'LWPR_TOO_LARGE',
        `the request comes to ${problem}; send less, or raise the limit`,
      );
}

/** Skips a dimension that is not an integer. The checks on settings report that. */
export function checkDimensions(settings: unknown, limits: DimensionLimits): void {
  const { nIn, nOut } = (settings ?? {}) as Record<string, unknown>;
  if (Number.isInteger(nIn)) checkLimit(limits, 'maxInputs', nIn as number, 'inputs');
  if (Number.isInteger(nOut)) checkLimit(limits, 'maxOutputs', nOut as number, 'outputs');
}

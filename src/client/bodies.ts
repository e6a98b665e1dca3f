// The bodies that the client's methods take. They are the requests of types.ts, with typed arrays
// and read-only lists allowed.

import type { Sample, Samples } from '../lwpr/samples.js';
import type { SourceOption, UpdateOptions } from '../lwpr/options.js';
import type { PredictRequest, TuningRequest } from './types.js';

export type Inputs = Sample | Samples;
export type Extras = Readonly<NonNullable<PredictRequest['include']>>;

export interface UpdateBody<X> extends UpdateOptions {
  x: X;
  y: Inputs;
}

export interface PredictQuery<Include = Extras> extends SourceOption {
  cutoff?: number | undefined;
  minNData?: number | undefined;
  include?: Include | undefined;
}

export type PredictBody<X, Include> = PredictQuery<Include> & { x: X };

export type TuningBody = Omit<TuningRequest, 'x' | 'y'> & {
  x: Samples;
  y: Samples | ArrayLike<number>;
};

/**
 * JSON.stringify writes null for a non-finite number, and null means no limit. That is right only for
 * −Infinity as a lower limit and Infinity as an upper one. Any other is sent as text, which the service
 * refuses.
 */
function limitsToSend(value: unknown, side?: number): unknown {
  if (Array.isArray(value) || ArrayBuffer.isView(value))
    return Array.from(value as ArrayLike<unknown>, limitsToSend);
  if (typeof value !== 'number' || Number.isFinite(value)) return value;
  return side !== undefined && value === [-Infinity, Infinity][side] ? null : String(value);
}

/** JSON.stringify would turn a typed array into an object. */
export function toJson(body: object): string {
  return JSON.stringify(body, (key, value: unknown) => {
    if (key === 'outputLimits') return limitsToSend(value);
    return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
  });
}

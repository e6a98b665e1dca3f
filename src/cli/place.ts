// Where a command finds its models: in files, or on a running service.

import { Option, type Command } from 'commander';
import type { FileFormat } from '../formats/index.js';
import type { PredictOptions } from '../lwpr/batch.js';
import type { Lwpr } from '../lwpr/lwpr.js';
import type { Summary } from '../lwpr/summary.js';
import type { TuningTask } from '../tuning/request.js';
import type { Report } from '../tuning/search.js';
import { LocalPlace } from './local-place.js';
import { RemotePlace } from './remote-place.js';

export interface OpenModel {
  describe(): Promise<Summary>;
  update(rows: Float64Array, onProgress: (rows: number) => void): Promise<void>;
  /** Rows of y, then what is included, then `covered`. */
  predict(rows: Float64Array, options: PredictOptions): Promise<Float64Array>;
  save(): Promise<void>;
}

export interface RunningTuning {
  report(): Promise<Report>;
  /** Returns the last report. */
  stop(): Promise<Report>;
}

export interface Place {
  exists(name: string): Promise<boolean>;
  open(name: string): Promise<OpenModel>;
  /** Replaces any model of that name. A file is written only by `save`. */
  put(name: string, model: Lwpr, format?: FileFormat): Promise<OpenModel>;
  fetch(name: string): Promise<Lwpr>;
  tune(task: TuningTask): Promise<RunningTuning>;
  close(): Promise<void>;
}

export interface PlaceOptions {
  url?: string;
  apiKey?: string;
  json?: boolean;
}

export function addPlaceOptions(command: Command): Command {
  return command
    .option('--url <url>', 'work on a running service, where a model is named by its id')
    .addOption(new Option('--api-key <key>', "the service's key").env('LWPR_API_KEY'))
    .option('--json', 'print the result as JSON');
}

export async function inPlace<Result>(
  { url, apiKey }: PlaceOptions,
  work: (place: Place) => Promise<Result>,
): Promise<Result> {
  const place = url === undefined ? new LocalPlace() : new RemotePlace(url, apiKey);
  try {
    return await work(place);
  } finally {
    await place.close();
  }
}

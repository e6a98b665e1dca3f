// The library's search for settings.

import { setTimeout as sleep } from 'node:timers/promises';
import { LwprError } from '../base/errors.js';
import { checkKeys } from '../lwpr/checks.js';
import type { Samples } from '../lwpr/samples.js';
import type { Report, TrialResult } from './report.js';
import type { TuningOptions } from './request.js';

const PROGRESS_MS = 250;

/** The samples to find settings for, and the options of the search. */
export interface TuningData extends Partial<TuningOptions> {
  /** The inputs of each sample. */
  x: Samples;
  /** The outputs of each sample. For one output, a flat list will do. */
  y: Samples | ArrayLike<number>;
  /** Names for the inputs, which the best settings then have. */
  inputs?: string[];
  /** Names for the outputs. */
  outputs?: string[];
}

/** How to follow a search, and to end it early. */
export interface TuningControls {
  /** Ends the search, which then gives the best settings so far. */
  signal?: AbortSignal | undefined;
  /** Is called a few times a second. */
  onProgress?: ((report: Report) => void) | undefined;
}

/** A finished search. Create a model from `best.settings`, and teach it `best.epochs` times. */
export type TuningResult = Report & { best: TrialResult };

/**
 * Finds the settings of a classic model that suit some data, on worker threads of its own.
 * @param data The samples, and the options of the search.
 * @param controls How to follow the search, and to end it early.
 */
export async function tune(data: TuningData, controls: TuningControls = {}): Promise<TuningResult> {
  checkKeys('controls', controls, ['signal', 'onProgress']);
  const { signal, onProgress } = controls;
  // Programs that do not tune start faster without these.
  const [{ pino }, { availableCpus }, { Pool }, { taskOf }, { Search }, { prepareStudy }] =
    await Promise.all([
      import('pino'),
      import('../pool/cpus.js'),
      import('../pool/pool.js'),
      import('./request.js'),
      import('./search.js'),
      import('./study.js'),
    ]);
  const study = prepareStudy(taskOf(data));
  signal?.throwIfAborted();
  const pool = new Pool(availableCpus(), pino({ level: 'silent' }));
  const search = new Search(study, pool);
  try {
    while (search.report.status === 'running' && !signal?.aborted) {
      onProgress?.(search.report);
      await Promise.race([search.finished, sleep(PROGRESS_MS, undefined, { ref: false })]);
    }
  } finally {
    await search.stop();
    await pool.close();
  }
  const { report } = search;
  if (report.best) return { ...report, best: report.best };
  throw new LwprError(
    'LWPR_INTERNAL',
    `tuning ended before any trial did: ${report.notes.join('; ')}`,
  );
}

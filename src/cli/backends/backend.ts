// Where a command finds its models: in files, or on a running service.

import type { FileFormat } from '../../formats/model/files.js';
import type { Learner } from '../../lwpr/engine/learner.js';
import type { PredictOptions } from '../../lwpr/options.js';
import type { SettingChanges } from '../../lwpr/settings/types.js';
import type { ModelSummary } from '../../lwpr/summary.js';
import type { TuningTask } from '../../tuning/request.js';
import type { Report } from '../../tuning/report.js';

export interface OpenModel {
  describe(): Promise<ModelSummary>;
  /** For each output, over the same samples as the description's `progress`. */
  recentRmse(): Promise<(number | null)[]>;
  update(rows: Float64Array, source: string, onProgress: (rows: number) => void): Promise<void>;
  refit(): Promise<void>;
  changeSettings(changes: SettingChanges): Promise<void>;
  /** Rows of y, then what is included, then `covered`. */
  predict(rows: Float64Array, options: PredictOptions): Promise<Float64Array>;
  /** @param part `lasting` leaves the sources' passing parts out of a file. A service's model keeps them. */
  save(part?: 'lasting'): Promise<void>;
}

export interface RunningTuning {
  report(): Promise<Report>;
  /** Returns the last report. */
  stop(): Promise<Report>;
}

export interface Backend {
  exists(name: string): Promise<boolean>;
  open(name: string): Promise<OpenModel>;
  /** Replaces any model of that name. A file is written only by `save`. */
  put(name: string, model: Learner, format?: FileFormat): Promise<OpenModel>;
  fetch(name: string): Promise<Learner>;
  tune(task: TuningTask): Promise<RunningTuning>;
  close(): Promise<void>;
}

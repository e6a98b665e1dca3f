export { LwprError, type ErrorCode } from './base/errors.js';
export type { FileFormat } from './formats/model/files.js';
export type { HistoryMark, HistoryPoint, ModelHistory } from './lwpr/history.js';
export type { RecentErrors, RecentSample } from './lwpr/history.js';
export type { PredictOptions, StepOptions, UpdateOptions } from './lwpr/options.js';
export { Lwpr } from './lwpr/lwpr.js';
export type { Progress } from './lwpr/progress.js';
export type { FieldPage, FieldQuery, ReceptiveField } from './lwpr/receptive-fields.js';
export type { BatchPrediction, PackedPrediction, Prediction, StepResult } from './lwpr/results.js';
export type { BatchUpdateResult, PackedUpdateResult, UpdateResult } from './lwpr/results.js';
export type { Sample, Samples } from './lwpr/samples.js';
export type { LearnerName, LwprOptions, OutputLimit } from './lwpr/settings/types.js';
export type { SettingChanges, Settings } from './lwpr/settings/types.js';
export { tune, type TuningControls, type TuningData, type TuningResult } from './tuning/tune.js';

export { LwprClient } from './client/client.js';
export type { ClientOptions } from './client/retry.js';
export type { LwprStream } from './client/stream.js';
export type * from './client/types.js';

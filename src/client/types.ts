// What the client sends and gets. Results are the library's own types, and test/types holds all of
// these to the routes' schemas.

import type { SourceOption, UpdateExtra, SERVICE_PREDICT_EXTRAS } from '../lwpr/options.js';
import type {
  BatchPrediction,
  BatchUpdateResult,
  Prediction,
  UpdateResult,
} from '../lwpr/results.js';
import type { Samples } from '../lwpr/samples.js';
import type { LwprOptions } from '../lwpr/settings/types.js';
import type { ModelDescription } from '../lwpr/summary.js';
import type { TuningOptions } from '../tuning/request.js';
import type { TuningReport } from '../tuning/report.js';

/** The settings of a new model, and its id. That is a random UUID by default. */
export type NewModel = LwprOptions & { id?: string };

/** A model's id and settings, and what it has learned so far. */
export type ModelInfo = ModelDescription;

/** A model that was imported. */
export interface ImportedModelInfo extends ModelInfo {
  /** A message for each thing that was odd about the file. */
  warnings: string[];
}

/** A model's predictor file, or word that the caller's is still current. */
export type PredictorDownload = {
  /** A hash of the file's bytes. Give it to the next `getPredictor`. */
  etag: string;
} & (
  | {
      /** Whether the `etag` that was given is still current. */
      unchanged: false;
      /** The predictor file. */
      file: Uint8Array;
    }
  | {
      /** Whether the `etag` that was given is still current. */
      unchanged: true;
      /** It is not sent again. */
      file?: undefined;
    }
);

/** Which models to list. */
export interface ModelQuery {
  /** Only ids that have this text, in any case. */
  search?: string;
  /** How many models to skip. */
  offset?: number;
  /** At most this many. */
  limit?: number;
}

/** Models of a service. */
export interface ModelList {
  /** Sorted by id. */
  models: ModelInfo[];
  /** With a query: how many ids match it, on all pages. */
  total?: number;
  /** Models that are stored and cannot be opened, if there are any. */
  unavailable?: { id: string; message: string }[];
}

/** A named snapshot of a model. */
export interface SnapshotInfo {
  /** Unique among the model's snapshots. */
  name: string;
  /** The samples that the model had learned. */
  nData: number;
  /** When it was taken, in ISO 8601. */
  createdAt: string;
  /** The size of its model file. */
  bytes?: number;
}

/** The data and the options of a search for settings. */
export interface TuningRequest extends Partial<TuningOptions> {
  /** The inputs of each sample. */
  x: number[][];
  /** The outputs of each sample. For one output, a flat list will do. */
  y: number[][] | number[];
  /** Names for the inputs, which the best settings then have. */
  inputs?: string[];
  /** Names for the outputs. */
  outputs?: string[];
}

/** A search's progress, and its best settings so far. */
export type TuningInfo = TuningReport;

/** The body of an update. */
export interface UpdateRequest {
  /** The inputs of one sample, or a list of samples. */
  x: number | number[] | number[][];
  /** The outputs, likewise. */
  y: number | number[] | number[][];
  /** What to report for each sample. Both by default. */
  include?: UpdateExtra[];
  /** Who teaches. Requests that name none share one source. */
  source?: string;
}

/** The options of `updatePacked`. */
export interface PackedUpdateOptions extends SourceOption {
  /** A random one by default. Give your own to keep a retry safe across your restarts. */
  idempotencyKey?: string | undefined;
}

/** The body of a prediction. */
export interface PredictRequest {
  /** The inputs of one sample, or a list of samples. */
  x: number | number[] | number[][];
  /** A field contributes when its activation is above this. 0.001 by default. */
  cutoff?: number;
  /** Waits up to 2 s until the node's model has learned this many samples. */
  minNData?: number;
  /** What to compute besides `y` and `covered`. Nothing by default. */
  include?: (typeof SERVICE_PREDICT_EXTRAS)[number][];
  /** Who asks. An auto model adds what this source has just taught it. */
  source?: string;
}

/** What the service adds to a result of the library. */
interface ServiceCounts {
  /** With `skipBadRows`, the rows of a table that were skipped. */
  badRows?: number;
  /** Advice, while a classic model covers few of its samples. */
  hints?: string[];
  /** Possible mistakes in a table, or the inputs that are out of range. Replies on a stream have none. */
  warnings?: string[];
}

/** The reply to an update whose `x` has the type `X`: one sample or a batch. */
export type UpdateReply<X = number[]> = (X extends Samples ? BatchUpdateResult : UpdateResult) &
  ServiceCounts & {
    /** The columns that were taken, if a model without names remembers them from this table. */
    columns?: { inputs: string[]; outputs: string[] };
    /** The update was learned before, under the same key. This reply then has only `nData`. */
    replayed?: true;
  };

/** The reply to a prediction whose `x` has the type `X`: one sample or a batch. */
export type PredictReply<X = number[]> = (X extends Samples ? BatchPrediction : Prediction) &
  ServiceCounts;

/**
 * The reply to a step: the prediction from before its update, and the counts from after it. `X` is the type
 * of its `at`, or without that of its `x`.
 */
export type StepReply<X = number[]> = PredictReply<X> &
  Pick<UpdateReply<X>, 'saturated' | 'skipped'> & {
    /** The samples were learned before, under the same key. So this prediction has seen them. */
    replayed?: true;
  };

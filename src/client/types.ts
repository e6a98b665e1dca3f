// What goes over the wire, taken from the routes' own schemas.

import type { Static } from 'typebox';
import type * as models from '../http/schemas/models.js';
import type * as samples from '../http/schemas/samples.js';
import type * as tunings from '../http/schemas/tunings.js';

export type NewModel = Static<typeof models.CreateBody>;
export type ModelInfo = Static<typeof models.Model>;
export type ImportedModelInfo = Static<typeof models.ImportedModel>;
export type ModelList = Static<typeof models.ModelList>;
export type SnapshotInfo = Static<typeof models.Snapshot>;
export type TuningRequest = Static<typeof tunings.TuningBody>;
export type TuningInfo = Static<typeof tunings.Tuning>;

export type UpdateRequest = Static<typeof samples.UpdateBody>;
export type PredictRequest = Static<typeof samples.PredictBody>;

/** Of a result that is one sample's or a batch's, the form that goes with `X`. */
type Mirrored<Value, X> = [Value] extends [number | boolean | undefined]
  ? Value
  : X extends number[][]
    ? Extract<Value, Value[] | undefined>
    : Exclude<Value, Value[]>;

type ReplyTo<Reply, X> = { [Name in keyof Reply]: Mirrored<Reply[Name], X> };

export type UpdateReply<X = number[]> = ReplyTo<Static<typeof samples.UpdateReply>, X>;
export type PredictReply<X = number[]> = ReplyTo<Static<typeof samples.PredictReply>, X>;

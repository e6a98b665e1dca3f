// The client's types say the same as the routes' schemas.
import type * as client from 'lwpr-service';
import type { Static } from 'typebox';
import type * as history from '#src/http/schemas/history.js';
import type * as models from '#src/http/schemas/models.js';
import type * as samples from '#src/http/schemas/samples.js';
import type * as tunings from '#src/http/schemas/tunings.js';

type Keys<Type> = Type extends unknown ? keyof Type : never;
/** True if the type fits the schema's, and has all of its members. */
type Fits<Type, Schema> = [Type] extends [Schema]
  ? [Keys<Schema>] extends [Keys<Type>]
    ? true
    : false
  : false;
type AllTrue<Checks extends true[]> = Checks;

export type Checks = AllTrue<
  [
    Fits<client.ModelInfo, Static<typeof models.Model>>,
    Fits<client.ImportedModelInfo, Static<typeof models.ImportedModel>>,
    Fits<client.ModelList, Static<typeof models.ModelList>>,
    Fits<client.SnapshotInfo, Static<typeof models.Snapshot>>,
    Fits<client.ModelHistory, Static<typeof history.History>>,
    Fits<client.RecentErrors, Static<typeof history.RecentErrors>>,
    Fits<client.TuningRequest, Static<typeof tunings.TuningBody>>,
    Fits<client.TuningInfo, Static<typeof tunings.Tuning>>,
    Fits<client.UpdateRequest, Static<typeof samples.UpdateBody>>,
    Fits<client.PredictRequest, Static<typeof samples.PredictBody>>,
    Fits<client.UpdateReply | client.UpdateReply<number[][]>, Static<typeof samples.UpdateReply>>,
    Fits<
      client.PredictReply | client.PredictReply<number[][]>,
      Static<typeof samples.PredictReply>
    >,
  ]
>;

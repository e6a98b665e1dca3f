// Uses every export and member of release 0.1, with the types that they had. It is compiled, not run.
import { Lwpr, LwprClient, LwprError } from 'lwpr-service';
import type * as lwpr from 'lwpr-service';

/** Compiles only if the value has the type. */
declare function is<Type>(value: Type): void;
declare function some<Type>(): Type;

type Matrix = number[][];
type Figures = (number | null)[];

interface Settings {
  nIn: number;
  nOut: number;
  name: string;
  kernel: 'gaussian' | 'bisquare';
  normIn: number[];
  normOut: number[];
  initD: Matrix;
  initAlpha: Matrix;
  diagOnly: boolean;
  updateD: boolean;
  meta: boolean;
  metaRate: number;
  penalty: number;
  wGen: number;
  wPrune: number;
  initLambda: number;
  finalLambda: number;
  tauLambda: number;
  initS2: number;
  addThreshold: number;
  maxFields: number;
  deadband: number;
  inputs: string[];
  outputs: string[];
}

interface Updated<Values> {
  nData: number;
  y?: Values;
  maxW?: Values;
  saturated?: true;
  skipped?: number;
}

interface Predicted<Values, Flags, Gradients, Hessians> {
  nData: number;
  y: Values;
  covered: Flags;
  conf?: Values;
  maxW?: Values;
  jacobian?: Gradients;
  confJacobian?: Gradients;
  hessian?: Hessians;
}

type One = Predicted<number[], boolean[], Matrix, Matrix[]>;
type Many = Predicted<Matrix, boolean[][], Matrix[], Matrix[][]>;
type Packed = Predicted<Float64Array, Float64Array, Float64Array, Float64Array>;

type Field = Record<'nReg' | 'beta0' | 'sum_e2' | 'SSp' | 'w', number> &
  Record<'D' | 'M' | 'alpha' | 'SXresYres' | 'SSXres' | 'U' | 'P' | 'h' | 'b', Matrix> &
  Record<'beta' | 'c' | 'SSs2' | 'SSYres' | 'H' | 'r' | 'sum_w' | 'sum_e_cv2', number[]> &
  Record<'n_data' | 'lambda' | 'mean_x' | 'var_x' | 's' | 'slope', number[]> & {
    trustworthy: boolean;
  };

interface State {
  settings: Settings;
  nData: number;
  meanX: number[];
  varX: number[];
  fields: number[];
  pruned: number[];
  memoryBytes: number;
  progress: { nmse: Figures; covered: Figures };
  hints: string[];
}

/** An optional member that is gone would still be assignable, so the keys are compared too. */
declare function has<Type>(): <Value extends Type>(
  value: Value & (keyof Type extends keyof Value ? unknown : never),
) => void;

// Values that a program builds itself must still be accepted.
is<lwpr.Settings>(some<Settings>());
is<lwpr.LwprOptions>(some<Settings>());
is<lwpr.SettingChanges>({ normIn: 1, normOut: 1, initD: 1, initAlpha: [1, 2] });
is<lwpr.ReceptiveField>(some<Field>());
is<lwpr.Progress>(some<State['progress']>());
is<lwpr.Prediction>(some<One>());
is<lwpr.BatchPrediction>(some<Many>());
is<lwpr.PackedPrediction>(some<Packed>());
is<lwpr.UpdateResult>(some<Updated<number[]>>());
is<lwpr.BatchUpdateResult>(some<Updated<Matrix>>());
is<lwpr.PackedUpdateResult>(some<Updated<Float64Array>>());
is<lwpr.ModelInfo>(some<State & { id: string }>());
is<lwpr.Sample[]>([1, [1], new Float32Array(1)]);
is<lwpr.Samples>([[1], new Float64Array(1)]);
is<lwpr.FileFormat[]>(['binary', 'xml']);
is<lwpr.FieldQuery>({ output: 0, offset: 0, limit: 1 });
is<lwpr.UpdateOptions>({ include: ['y', 'maxW'] });
is<lwpr.PredictOptions>({
  cutoff: 0,
  include: ['conf', 'maxW', 'jacobian', 'confJacobian', 'hessian'],
});
is<lwpr.ClientOptions>({ url: '', apiKey: '', retries: 1, timeoutMs: 1 });
is<lwpr.NewModel>({ id: 'a', nIn: 1, nOut: 1, initD: 1 });
is<lwpr.UpdateRequest>({ x: 1, y: [[1]], include: ['y', 'maxW'] });
is<lwpr.PredictRequest>({ x: [1], cutoff: 0, minNData: 1, include: ['covered', 'hessian'] });
is<lwpr.TuningRequest>({
  x: [[1]],
  y: [1],
  inputs: [''],
  outputs: [''],
  budgetSeconds: 1,
  maxFields: 1,
  seed: 1,
  holdOut: 'last',
});

const model = new Lwpr({ nIn: 1, nOut: 1 });
is<State>(model);
is<{ model: Lwpr; warnings: string[] }>(Lwpr.fromFile(model.toFile()));
is<Uint8Array>(model.toFile('xml'));
has<Updated<number[]>>()(model.update(1, [1], some<lwpr.UpdateOptions>()));
has<Updated<Matrix>>()(model.update([[1]], [1]));
has<Updated<Float64Array>>()(model.updatePacked(new Float64Array(2), { include: [] }));
has<One>()(model.predict([1], some<lwpr.PredictOptions>()));
has<Many>()(model.predict([[1]]));
has<Packed>()(model.predictPacked(new Float64Array(1), { cutoff: 0 }));
is<void>(model.configure(some<lwpr.SettingChanges>()));
is<Lwpr>(model.duplicate());
is<{ total: number; fields: Field[] }>(model.receptiveFields() satisfies lwpr.FieldPage);
// A variable takes its type from the first call, and later gets another call's result.
let reused = model.predict([1], { include: ['conf'] });
is<One>(reused);
reused = model.predict([2], { include: ['conf'] });
is<One>(reused);

const error = new LwprError('LWPR_BUSY', 'message', { cause: 1 });
is<Error & { code: lwpr.ErrorCode; statusCode: number }>(error);

type Info = State & { id: string };
type Snapshot = { name: string; nData: number; createdAt: string };
type Extras = { badRows?: number; replayed?: true };
type Scores = { epochs: number; nmse: Figures; fields: number[] };
interface Tuning {
  id: string;
  status: 'running' | 'done' | 'failed';
  progress: number;
  linearNmse: Figures;
  trials: (Scores & { settings: object; dropped: boolean })[];
  best?: Scores & { settings: lwpr.LwprOptions };
  notes: string[];
  badRows?: number;
}

const client = new LwprClient({ url: '' });
is<Info>(await client.createModel(some<lwpr.NewModel>()));
has<{ models: Info[]; unavailable?: { id: string; message: string }[] }>()(
  (await client.listModels()) satisfies lwpr.ModelList,
);
is<Info>(await client.getModel('a'));
is<Info>(await client.changeSettings('a', { wGen: 0.1 }));
is<void>(await client.deleteModel('a'));
is<Info>(await client.duplicateModel('a', 'b'));
is<lwpr.FieldPage>(await client.listFields('a', { limit: 1 }));
has<Updated<number[]> & Extras>()(await client.update('a', { x: [1], y: 1 }, 'key'));
has<Updated<Matrix> & Extras>()(await client.update('a', { x: [[1]], y: [[1]] }));
is<Updated<Matrix>>(await client.updatePacked('a', new Float64Array(2), 'key'));
has<One>()(await client.predict('a', { x: 1, include: ['conf'] }));
has<Many>()(await client.predict('a', { x: [[1]], minNData: 1 }));
is<lwpr.PredictReply>(await client.predict<number[]>('a', { x: [1] }));
is<lwpr.PredictReply<Matrix>>(await client.predict<Matrix>('a', { x: [[1]] }));
is<lwpr.UpdateReply>(await client.update<number[]>('a', { x: [1], y: [1] }));
is<lwpr.UpdateReply<Matrix>>(await client.update<Matrix>('a', { x: [[1]], y: [[1]] }));
is<{ nData: number }>(await client.update('a', some<lwpr.UpdateRequest>()));
is<{ nData: number }>(await client.predict('a', some<lwpr.PredictRequest>()));
is<Float64Array>(await client.predictPacked('a', new Float64Array(1), { include: ['covered'] }));
is<Uint8Array>(await client.exportModel('a', 'xml'));
is<Info & { warnings: string[] }>(
  (await client.importModel('a', model.toFile(), {
    overwrite: true,
  })) satisfies lwpr.ImportedModelInfo,
);
is<Snapshot>((await client.takeSnapshot('a', 'name')) satisfies lwpr.SnapshotInfo);
is<Snapshot[]>(await client.listSnapshots('a'));
is<Uint8Array>(await client.downloadSnapshot('a', 'name'));
is<Info>(await client.restoreSnapshot('a', 'name'));
is<void>(await client.deleteSnapshot('a', 'name'));
has<Tuning>()((await client.startTuning(some<lwpr.TuningRequest>())) satisfies lwpr.TuningInfo);
is<Tuning>(await client.getTuning('t'));
is<void>(await client.deleteTuning('t'));

const stream: lwpr.LwprStream = await client.stream('a');
has<Updated<number[]>>()(await stream.update({ x: [1], y: [1], include: [] }));
has<Many>()(await stream.predict({ x: [[1]], cutoff: 0 }));
is<void>(await stream.close());

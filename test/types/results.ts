// The types of results follow the request.
import { Lwpr, LwprClient, type PredictOptions } from 'lwpr-service';

declare function is<Type>(value: Type): void;
declare const flag: boolean;
declare const options: PredictOptions;

const model = new Lwpr({ nIn: 2, nOut: 1 });
is<number[][]>(model.predict([1, 2], { include: ['jacobian'] }).jacobian);
is<number[][][]>(model.predict([[1, 2]], { include: ['conf', 'jacobian'] }).jacobian);
is<Float64Array>(model.predictPacked(new Float64Array(2), { include: ['hessian'] }).hessian);
// @ts-expect-error It was not included.
is<number[]>(model.predict([1, 2], { include: ['jacobian'] }).conf);
// @ts-expect-error Nothing was included.
is<number[]>(model.predict([1, 2]).conf);
// @ts-expect-error It may not be included.
is<number[]>(model.predict([1, 2], options).conf);
// @ts-expect-error Only one of the two is included.
is<number[]>(model.predict([1, 2], { include: [flag ? 'conf' : 'maxW'] }).conf);
// @ts-expect-error It is included only sometimes.
is<number[]>(model.predict([1, 2], { include: flag ? ['conf'] : [] }).conf);

is<number[]>(model.step([1, 2], 3).y);
is<number[][]>(model.step([[1, 2]], [3], { include: ['conf'] }).conf);
is<number[][]>(model.step([1, 2], 3, { at: [[1, 2]], include: ['conf'] }).conf);
is<boolean[]>(model.step([[1, 2]], [3], { at: new Float64Array(2) }).covered);
is<number | undefined>(model.step([1, 2], 3, { at: [1, 2] }).skipped);
// @ts-expect-error It was not included.
is<number[]>(model.step([1, 2], 3, { at: [1, 2] }).conf);
const maybeMany = flag ? [[1, 2]] : undefined;
is<number[] | number[][]>(model.step([1, 2], 3, { at: maybeMany }).y);
// @ts-expect-error Without at, it is one row.
is<number[][]>(model.step([1, 2], 3, { at: maybeMany }).y);

const client = new LwprClient({ url: 'http://127.0.0.1:8080', apiKey: process.env.LWPR_API_KEY });
const one = await client.predict('a', { x: new Float64Array(2), include: ['hessian'] });
is<[number, number[], boolean[], number[][][]]>([one.nData, one.y, one.covered, one.hessian]);
const many = await client.predict('a', { x: [new Float64Array(2)] });
is<[number[][], number[][][] | undefined]>([many.y, many.jacobian]);
is<number[] | undefined>((await client.update('a', { x: 1, y: 1 })).maxW);
is<number[] | undefined>(
  (await client.update('a', { x: new Float64Array(2), y: new Float32Array(1) })).y,
);
// @ts-expect-error There is no such result.
await client.predict('a', { x: 1, include: ['slope'] });
await client.startTuning({ x: [new Float64Array(2)], y: new Float64Array(1) });

const predictor = await client.getPredictor('a', { etag: undefined });
if (!predictor.unchanged) is<Uint8Array>(predictor.file);
// @ts-expect-error An unchanged one has no file.
is<Uint8Array>(predictor.file);

const stream = await client.stream('a');
is<number[]>((await stream.predict({ x: new Float64Array(2), include: ['conf'] })).conf);
await stream.update({ x: new Float64Array(2), y: new Float64Array(1) });
is<number[]>((await stream.step({ x: [1, 2], y: 3, include: ['conf'] })).conf);
is<number[][]>((await stream.step({ x: [1, 2], y: 3, at: [[1, 2]], include: ['conf'] })).conf);
is<number[]>((await stream.step({ x: [[1, 2]], y: [3], at: [1, 2] })).y);
// @ts-expect-error With at, it is a batch.
is<number[]>((await stream.step({ x: [1, 2], y: 3, at: maybeMany })).y);

const limits = [[0, null]];
model.configure({ outputLimits: limits });
model.configure({ outputLimits: [-1, 1] as const });
model.configure(model.settings);
is<number | null | undefined>(model.settings.outputLimits?.[0]?.[1]);
// @ts-expect-error One number is no pair.
model.configure({ outputLimits: 1 });

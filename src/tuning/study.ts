// The data for a search. It is split and measured once, and shared by all the trials.

import { columnLabels } from '../shape/column-names.js';
import { invalidInput } from '../base/errors.js';
import { ErrorSums } from '../lwpr/error-sums.js';
import { describeSplit, splitTable, thinned, type HoldOutWay } from '../lwpr/hold-out.js';
import {
  countRows,
  rowWidth,
  sidesOfRow,
  takeInputs,
  takeOutputs,
  takeRows,
} from '../shape/rows.js';
import { resolveSettings } from '../lwpr/settings/resolve.js';
import type { LwprOptions } from '../lwpr/settings/types.js';
import { seeded, shuffle } from '../base/random.js';
import type { WorkerTask } from '../base/worker-task.js';
import { constantOutputsNote, heldOutNmse } from './held-out.js';
import { Line } from '../base/line.js';
import { decodeTuning, type TuningBody, type TuningOptions, type TuningTask } from './request.js';
import { spreadOf, type Spread } from './spread.js';

export const MIN_ROWS = 20;
/** More rows than this would make each trial slower without improving the search. */
export const MAX_ROWS = 50_000;
const MAX_HELD_OUT = 3000;

export interface Study {
  shape: LwprOptions;
  options: TuningOptions;
  inputs: Spread[];
  outputs: Spread[];
  /** Shuffled rows of x and y. */
  train: Float64Array;
  heldOutX: Float64Array;
  heldOutY: Float64Array;
  /** The number of rows that were not held out. `train` may hold only some of them. */
  trainableRows: number;
  holdOut: HoldOutWay;
  linearNmse: (number | null)[];
  linearError: number;
  /** The relative difference in error that chance alone can produce on this many held-out rows. */
  luck: number;
  badRows?: number;
  /** Remarks on the table and on the held-out rows. */
  notes: string[];
}

/**
 * The mean squared error on the held-out rows, in units of each output's spread. Outliers in y are
 * ignored.
 */
export function robustError(
  predicted: Float64Array,
  { heldOutY, outputs }: Pick<Study, 'heldOutY' | 'outputs'>,
): number {
  let [sum, count] = [0, 0];
  heldOutY.forEach((y, at) => {
    const { low, high, norm } = outputs[at % outputs.length];
    if (y < low || y > high) return;
    sum += ((y - predicted[at]) / norm) ** 2;
    count++;
  });
  return Math.min(sum / Math.max(count, 1), Number.MAX_VALUE);
}

/**
 * Splits the rows into training and held-out sets, and measures the spreads and the linear
 * baseline.
 */
export function prepareStudy({ shape, rows, options, badRows, warnings = [] }: TuningTask): Study {
  const { nOut } = shape;
  const width = rowWidth(shape);
  const count = countRows(rows, shape);
  if (count < MIN_ROWS)
    throw invalidInput(`there are ${count} rows; tuning needs at least ${MIN_ROWS}`);
  const random = seeded(options.seed);
  const split = splitTable(rows, shape, options.holdOut, random, options.runStarts);
  const [trainOrder, heldOutOrder] = [
    shuffle(thinned(split.train, MAX_ROWS), random),
    thinned(split.heldOut, MAX_HELD_OUT),
  ];

  const everyUsed = Uint32Array.from([...trainOrder, ...heldOutOrder]);
  const spreads = Array.from({ length: width }, (_, j) =>
    spreadOf(takeRows(rows, width, everyUsed, j, j + 1)),
  );
  const { x: inputs, y: outputs } = sidesOfRow(spreads, shape);
  const train = takeRows(rows, width, trainOrder);
  const heldOutX = takeInputs(rows, shape, heldOutOrder);
  const heldOutY = takeOutputs(rows, shape, heldOutOrder);
  const linear = Line.through(train, shape).predict(heldOutX);
  const sums = new ErrorSums(nOut).add(linear, heldOutY);
  const names = columnLabels(resolveSettings(shape), 'outputs');
  const isUnasked = options.holdOut === 'auto' && split.holdOut !== 'random';
  const splitNote = isUnasked ? [describeSplit(split, 'auto')] : [];
  return {
    shape,
    options,
    inputs,
    outputs,
    train,
    heldOutX,
    heldOutY,
    trainableRows: split.train.length,
    holdOut: split.holdOut,
    linearNmse: heldOutNmse(sums, outputs),
    linearError: robustError(linear, { heldOutY, outputs }),
    luck: Math.max(0.05, 1.5 / Math.sqrt(heldOutOrder.length)),
    badRows,
    notes: [...warnings, ...splitNote, ...constantOutputsNote(sums, outputs, names)],
  };
}

/** Reads the body of `POST /tunings`, and prepares its data. */
export const studyTask: WorkerTask<TuningBody, Study> = {
  name: 'study',
  run: async (body) => prepareStudy(await decodeTuning(body)),
};

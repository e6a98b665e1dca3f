// Reads from a finished slice of updates how the learning went.

import { Column } from '../../kernel/protocol.js';
import type { HistoryPoint } from '../history.js';
import { rowWidth, yOffset } from '../../shape/rows.js';
import type { Settings } from '../settings/types.js';
import type { Kernel } from './kernel.js';
import { knownOrNull } from './progress.js';

/** What a point of the learning curve is made from. */
export interface Reading extends Pick<HistoryPoint, 'nData' | 'nmse' | 'covered' | 'fields'> {
  /** Of each output's recent values, in its own units. */
  deviations: number[];
}

/** Is called for each learned sample, in order. */
export interface LearningObserver {
  /** The sample's outputs and their predictions lie in `heap`, from those two indices on. */
  addForecast(nData: number, heap: Float64Array, actualAt: number, predictedAt: number): void;
  /** Of a learner that is compared with a line: the sample's inputs and outputs lie in `heap` from that index on. */
  addRowForLine(nData: number, heap: Float64Array, rowAt: number, nIn: number): void;
  addRebuild(nData: number): void;
  addReading(reading: Reading): void;
}

export interface ReportingLearner {
  readonly settings: Settings;
  readonly hasLine: boolean;
}

function readingAt({ call, heap }: Kernel, row: number, { nOut, normOut }: Settings): Reading {
  const perOutput = (column: Column): number[] => {
    const at = (call.jobColumn(column) >>> 3) + row * nOut;
    return normOut.map((_, output) => heap[at + output]);
  };
  return {
    nData: heap[(call.jobColumn(Column.sampleNumber) >>> 3) + row],
    nmse: perOutput(Column.recentNmse).map(knownOrNull),
    covered: perOutput(Column.recentCovered).map(knownOrNull),
    fields: perOutput(Column.fields),
    deviations: perOutput(Column.recentVariance).map(
      (variance, k) => Math.sqrt(variance) * normOut[k],
    ),
  };
}

export function reportLearning(
  kernel: Kernel,
  rows: number,
  { settings, hasLine }: ReportingLearner,
  observer: LearningObserver,
): void {
  const { call, heap } = kernel;
  const { nIn, nOut } = settings;
  const numbers = call.jobColumn(Column.sampleNumber) >>> 3;
  const firstRow = call.jobColumn(Column.rows) >>> 3;
  const forecasts = call.jobColumn(Column.forecast) >>> 3;
  const rebuilt = call.jobColumn(Column.rebuilt) >>> 3;
  const fields = call.jobColumn(Column.fields) >>> 3;
  for (let row = 0; row < rows; row++) {
    const nData = heap[numbers + row];
    const rowAt = firstRow + row * rowWidth(settings);
    if (!Number.isNaN(heap[forecasts + row * nOut]))
      observer.addForecast(nData, heap, rowAt + yOffset(settings), forecasts + row * nOut);
    // nData is 0 for a sample that the deadband skipped.
    if (hasLine && nData) observer.addRowForLine(nData, heap, rowAt, nIn);
    if (heap[rebuilt + row]) observer.addRebuild(nData);
    if (!Number.isNaN(heap[fields + row * nOut]))
      observer.addReading(readingAt(kernel, row, settings));
  }
}

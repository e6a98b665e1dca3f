// Reads from a finished slice of updates how the learning went.

import { Column } from '../../kernel/protocol.js';
import type { Dimensions } from '../../formats/model/records.js';
import type { HistoryPoint } from '../history.js';
import type { Kernel } from './kernel.js';
import { knownOrNull } from './progress.js';

/** Each method is called in the order of the samples. */
export interface LearningObserver {
  /** It is given no more than this many of a slice's forecasts, and those are the last. */
  readonly maxForecasts: number;
  addPoint(point: HistoryPoint): void;
  addRebuild(nData: number): void;
  /** The sample's outputs and their predictions lie in `heap`, from those two indices on. */
  addForecast(nData: number, heap: Float64Array, actualAt: number, predictedAt: number): void;
}

export function reportLearning(
  { call, heap }: Kernel,
  rows: number,
  { nIn, nOut }: Dimensions,
  observer: LearningObserver,
): void {
  const start = (column: Column): number => call.jobColumn(column) >>> 3;
  const perOutput = (column: Column, row: number): number[] => {
    const at = start(column) + row * nOut;
    return Array.from(heap.subarray(at, at + nOut));
  };
  const numbers = start(Column.sampleNumber);
  const fields = start(Column.fields);
  const rebuilt = start(Column.rebuilt);
  for (let row = 0; row < rows; row++) {
    if (heap[rebuilt + row]) observer.addRebuild(heap[numbers + row]);
    if (Number.isNaN(heap[fields + row * nOut])) continue;
    observer.addPoint({
      nData: heap[numbers + row],
      nmse: perOutput(Column.recentNmse, row).map(knownOrNull),
      covered: perOutput(Column.recentCovered, row).map(knownOrNull),
      fields: perOutput(Column.fields, row),
    });
  }

  const forecasts = start(Column.forecast);
  const actual = start(Column.rows) + nIn;
  const hasForecast = (row: number): boolean => !Number.isNaN(heap[forecasts + row * nOut]);
  let first = rows;
  for (let count = 0; first > 0 && count < observer.maxForecasts;)
    if (hasForecast(--first)) count++;
  for (let row = first; row < rows; row++) {
    if (!hasForecast(row)) continue;
    const actualAt = actual + row * (nIn + nOut);
    observer.addForecast(heap[numbers + row], heap, actualAt, forecasts + row * nOut);
  }
}

// Samples as users give them, checked and packed into rows of doubles.

import { counted, invalidInput, type LwprError } from '../base/errors.js';
import { MAX_VALUE, isList, mustBe } from './checks.js';
import { rowWidth, yOffset } from '../shape/rows.js';
import type { Settings } from './settings/types.js';

/** One x or one y: a list or typed array of numbers, or a bare number where the dimension is 1. */
export type Sample = number | ArrayLike<number>;
/** A batch: a list of samples. */
export type Samples = readonly ArrayLike<number>[];

export interface Packed {
  /** x, or x and then y, row after row. */
  rows: Float64Array;
  /** Whether the caller gave a list of samples, and so expects a list of results. */
  isBatch: boolean;
}

/** What samples are checked against: a model's settings, and how error messages refer to it. */
export interface ValidationTarget {
  label: string;
  settings: Settings;
}

/** What errors call a row of inputs. A step has two kinds: `x` is learned, and `at` is predicted. */
type InputName = 'x' | 'at';

function limitFor(norm: number): number {
  return MAX_VALUE * Math.min(1, Math.abs(norm));
}

function badValue(path: string, value: unknown, norm: number): LwprError {
  if (!Number.isFinite(value)) return mustBe(path, value, 'a finite number');
  return mustBe(path, value, `within ±${limitFor(norm)}, or the model's statistics would overflow`);
}

function packSample(
  sample: unknown,
  side: InputName | 'y',
  row: number | undefined,
  to: ValidationTarget,
  rows: Float64Array,
  at: number,
): void {
  const norms = side === 'y' ? to.settings.normOut : to.settings.normIn;
  const values = typeof sample === 'number' ? [sample] : sample;
  const path = (): string => (row === undefined ? side : `${side}[${row}]`);
  if (!isList(values)) throw mustBe(path(), sample, `a list of ${counted(norms.length, 'number')}`);
  if (values.length !== norms.length) {
    const fix = row === undefined && norms.length === 1 ? ' (a batch is a list of lists)' : '';
    throw invalidInput(
      `${path()} has ${counted(values.length, 'value')}; ${to.label} takes ${norms.length}${fix}`,
    );
  }
  for (let j = 0; j < norms.length; j++) {
    const value = values[j];
    if (typeof value !== 'number' || !(Math.abs(value) <= limitFor(norms[j]))) {
      throw badValue(values === sample ? `${path()}[${j}]` : path(), value, norms[j]);
    }
    rows[at + j] = value;
  }
}

function isBatch(value: unknown): value is ArrayLike<unknown> {
  return isList(value) && isList(value[0]);
}

/** Checks the lengths first, so that a list of empty rows cannot claim room for full ones. */
function newRows(
  x: ArrayLike<unknown>,
  name: InputName,
  width: number,
  to: ValidationTarget,
): Float64Array {
  for (let row = 0; row < x.length; row++) {
    const sample = x[row];
    if (isList(sample) && sample.length === to.settings.nIn) continue;
    packSample(sample, name, row, to, new Float64Array(to.settings.nIn), 0);
  }
  return new Float64Array(x.length * width);
}

export function packQueries(x: unknown, to: ValidationTarget, name: InputName = 'x'): Packed {
  const { nIn } = to.settings;
  if (!isBatch(x)) {
    const rows = new Float64Array(nIn);
    packSample(x, name, undefined, to, rows, 0);
    return { rows, isBatch: false };
  }
  const rows = newRows(x, name, nIn, to);
  for (let row = 0; row < x.length; row++) packSample(x[row], name, row, to, rows, row * nIn);
  return { rows, isBatch: true };
}

export function packSamples(x: unknown, y: unknown, to: ValidationTarget): Packed {
  const width = rowWidth(to.settings);
  const yAt = yOffset(to.settings);
  if (!isBatch(x)) {
    const rows = new Float64Array(width);
    packSample(x, 'x', undefined, to, rows, 0);
    if (isBatch(y)) throw invalidInput('x is one sample, but y is a batch; give both alike');
    packSample(y, 'y', undefined, to, rows, yAt);
    return { rows, isBatch: false };
  }
  if (!isList(y)) throw mustBe('y', y, `a list of ${counted(x.length, 'sample')}, as x is`);
  if (y.length !== x.length) {
    throw invalidInput(`x has ${counted(x.length, 'sample')}, but y has ${y.length}`);
  }
  const rows = newRows(x, 'x', width, to);
  for (let row = 0; row < x.length; row++) {
    packSample(x[row], 'x', row, to, rows, row * width);
    packSample(y[row], 'y', row, to, rows, row * width + yAt);
  }
  return { rows, isBatch: true };
}

/** Checks rows that are packed already. */
export function checkRows(
  rows: unknown,
  withY: boolean,
  { label, settings }: ValidationTarget,
  name: InputName = 'x',
): void {
  if (!(rows instanceof Float64Array)) throw mustBe('rows', rows, 'a Float64Array');
  const norms = withY ? [...settings.normIn, ...settings.normOut] : settings.normIn;
  const width = rowWidth(settings, withY);
  if (rows.length === 0 || rows.length % width !== 0) {
    const parts = withY ? `${settings.nIn} of x, then ${settings.nOut} of y` : 'x alone';
    throw invalidInput(
      `there are ${counted(rows.length, 'double')}; ${label} takes whole rows of ${width} (${parts})`,
    );
  }
  const limits = norms.map(limitFor);
  for (let at = 0; at < rows.length; at += width) {
    for (let j = 0; j < width; j++) {
      if (Math.abs(rows[at + j]) <= limits[j]) continue;
      const yAt = yOffset(settings);
      const [side, index] = j < yAt ? [name, j] : ['y', j - yAt];
      throw badValue(`${side}[${at / width}][${index}]`, rows[at + j], norms[j]);
    }
  }
}

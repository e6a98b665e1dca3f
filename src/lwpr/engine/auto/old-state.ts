// Reads the states of versions 1 and 2, which methods 1 and 2 wrote. Their fits mean nothing to today's method, so
// only the samples are taken, and the rest is checked and skipped. The layout and its limits are those of the
// releases, and must not follow the kernel's.

import type { Dimensions } from '../../../formats/model/records.js';
import { damagedState, type StoredState } from '../../../formats/model/state.js';
import { Member } from '../../../kernel/protocol.js';
import { MAX_VALUE } from '../../checks.js';
import { Kernel, explainingTraps } from '../kernel.js';
import { StateReader, transferCommon } from './state.js';

export const LAST_OLD_VERSION = 2;

const MAX_DENSE_INPUTS = 64;
const MAX_PLACED_FIELDS = 400;
const ADDED_JOINT_FIELDS = 80;
const MAX_KEPT_ROWS = 2 << 20;
const MAX_SET_ASIDE_ROWS = 512;
const MAX_BURST = 1024;
const MAX_CELL_SAMPLES = 10;
const MAX_BROAD_CELLS = 399;
const SUCCESSOR_INTERVAL = 60;
const MAX_FADE_SAMPLES = 12;
const BROAD_VARIANTS = 2;
/** What follows a row's x and y. The first is its sample's number. */
const NOTE_COUNT = 3;
/** What the screening kept of each column: 9 numbers to tell whether it is stuck, and 9 for its range. */
const COLUMN_NUMBERS = 18;
/** From this correlation of the inputs with themselves one sample earlier, method 2 counted a path as dense. */
const DENSE_CONTINUITY = 0.85;

interface Row {
  /** x and then y. */
  values: Float64Array;
  sampleNumber: number;
}

interface Samples {
  kept: Row[];
  /** Those that were set aside as outliers, and the open cell. */
  pending: Row[];
  /** Of the latest samples. Method 1 did not measure it. */
  continuity: number;
}

/** Goes through the learner's own numbers, in their order. */
class OldLayout {
  private readonly nIn: number;
  private readonly nOut: number;
  private readonly width: number;
  /** The coefficients of a line, padded to an even count. */
  private readonly lineSize: number;

  constructor(
    private readonly reader: StateReader,
    private readonly version: number,
    { nIn, nOut }: Dimensions,
    private readonly nData: number,
  ) {
    this.nIn = nIn;
    this.nOut = nOut;
    this.width = nIn + nOut;
    this.lineSize = 2 * Math.ceil((nIn + 1) / 2);
  }

  read(): Samples {
    const { reader, nIn, nOut, width } = this;
    // Release 0.3 wrote version 2 also for a model of method 1 that had not learned since.
    const method = this.version === 1 ? 1 : reader.integer(1, 2);
    const leastRows = Number(this.skipSharpFit());
    const kept = this.rows(leastRows, leastRows * MAX_KEPT_ROWS);
    this.skipHyperparameters();
    reader.take(2 * nIn + 2); // the latest rest
    reader.take(2 + nOut); // the evidence of a change
    reader.take(4); // the schedule
    this.skipRebuild(kept.length);
    if (method === 1) return { kept, pending: [], continuity: 0 };

    reader.take(width * COLUMN_NUMBERS);
    this.skipFlags(3);
    reader.integer(0, MAX_BURST);
    const pending = [...this.rows(0, MAX_SET_ASIDE_ROWS), ...this.openCell()];
    const continuity = reader.number();
    this.skipFlags(1);
    reader.take(3 + 3 * nIn); // the rest of the motion
    this.skipBroadPart(leastRows);
    reader.take(1 + 5 * nOut); // the trust in each part
    reader.take(nIn); // the relevance
    return { kept, pending, continuity };
  }

  private row(values: Float64Array, sampleNumber: number): Row {
    const wrong = values.find((value) => !(Math.abs(value) <= MAX_VALUE));
    if (wrong !== undefined) throw damagedState(`it keeps a sample with ${wrong}`);
    if (!(sampleNumber >= 1 && sampleNumber <= this.nData))
      throw damagedState(`it keeps sample ${sampleNumber} of ${this.nData}`);
    return { values, sampleNumber };
  }

  private rows(least: number, most: number): Row[] {
    const { reader, width } = this;
    const rows: Row[] = [];
    for (let left = reader.integer(least, most); left > 0; left--) {
      const values = reader.take(width);
      const [sampleNumber] = reader.take(NOTE_COUNT);
      // 0 marked a row that was to be dropped.
      if (sampleNumber !== 0) rows.push(this.row(values, sampleNumber));
    }
    return rows;
  }

  private openCell(): Row[] {
    const { reader, width } = this;
    const samples = reader.integer(0, MAX_CELL_SAMPLES - 1);
    const lastNumber = reader.number();
    const mean = reader.take(width);
    reader.take(width + this.nIn); // its last sample, and its start
    return samples ? [this.row(mean, lastNumber)] : [];
  }

  private skipFlags(count: number): void {
    for (let i = 0; i < count; i++) this.reader.integer(0, 1);
  }

  /** Returns whether they are a joint fit's. */
  private skipHyperparameters(): boolean {
    const { reader, nIn } = this;
    const isJoint = reader.integer(nIn > MAX_DENSE_INPUTS ? 1 : 0, 1) === 1;
    reader.take(nIn * nIn + 3);
    return isJoint;
  }

  /** Returns whether there is one. */
  private skipSharpFit(): boolean {
    const { reader, version, nIn, nOut, lineSize } = this;
    const placed = reader.integer(0, MAX_PLACED_FIELDS);
    if (!placed) return false;
    reader.take(3 * this.width + (version === 1 ? 2 * nOut : 0)); // the scaling
    reader.take(nOut * (nIn + 1)); // the line
    const isJoint = this.skipHyperparameters();
    reader.take(nIn * nIn); // the metric
    reader.take(2 + 3 * nIn + (version === 1 ? 6 : 5) * nOut); // errors, relevance and ranges
    const fields = reader.integer(placed, placed + (isJoint ? ADDED_JOINT_FIELDS : placed));
    reader.take(fields * nIn); // the centres
    const [regressions, size] = isJoint ? [1, lineSize + fields] : [fields, lineSize];
    reader.take(regressions * (size + nOut) * size); // their roots and coefficients
    if (version > 1) reader.take(nOut * placed); // the local variances
    return true;
  }

  private skipRebuild(keptRows: number): void {
    const { reader } = this;
    const rows = reader.integer(0, keptRows);
    if (!rows) return;
    reader.integer(keptRows - rows + 1, rows);
    this.skipFlags(this.version === 1 ? 3 : 4);
    reader.integer(1, 2 ** 31 - 1); // maxFields
  }

  /** Returns how many cells it has learned. They are copies of rows that were offered to the kept ones too. */
  private skipProcess(leastCells: number): number {
    const { reader, nIn, nOut, width } = this;
    const cells = reader.integer(leastCells, MAX_BROAD_CELLS);
    reader.take(cells * (width + NOTE_COUNT));
    const learned = reader.integer(leastCells, cells);
    reader.take(width + 5 * nIn); // the scaling
    reader.take(nOut * (BROAD_VARIANTS * learned + this.lineSize + learned)); // the weights
    return learned;
  }

  private skipBroadPart(leastCells: number): void {
    const { reader, nOut } = this;
    reader.take(1); // its time
    reader.integer(0, SUCCESSOR_INTERVAL);
    reader.integer(0, 2); // its faulty successors
    const hasSuccessor = reader.integer(0, 1);
    reader.take(1); // the share of the process before
    const fadingSamples = reader.integer(0, MAX_FADE_SAMPLES);
    reader.integer(0, MAX_FADE_SAMPLES);
    const learned = this.skipProcess(leastCells);
    if (hasSuccessor || fadingSamples) this.skipProcess(0);
    reader.take(nOut * (this.lineSize + learned)); // the weights that it fades to
    reader.take(3 + (2 + BROAD_VARIANTS) * nOut); // its errors
  }
}

/**
 * The inputs' mean correlation between rows that followed each other. A gap of more than a cell means that rows
 * between them were dropped, so such a pair tells nothing.
 */
function continuityOf(rows: readonly Row[], nIn: number): number {
  const pairs = rows
    .slice(1)
    .map((row, i) => [rows[i], row])
    .filter(([a, b]) => b.sampleNumber - a.sampleNumber <= MAX_CELL_SAMPLES);
  const meanOf = <Item>(items: readonly Item[], value: (item: Item) => number): number =>
    items.reduce((sum, item) => sum + value(item), 0) / (items.length || 1);
  const square = (value: number): number => value * value;
  const correlations: number[] = [];
  for (let j = 0; pairs.length && j < nIn; j++) {
    // Measured from one row, so that rounding leaves a constant input no variance.
    const offset = ({ values }: Row): number => values[j] - rows[0].values[j];
    const mean = meanOf(rows, offset);
    const variance = meanOf(rows, (row) => square(offset(row) - mean));
    const squaredStep = meanOf(pairs, ([a, b]) => square(b.values[j] - a.values[j]));
    if (variance > 0) correlations.push(Math.max(1 - squaredStep / (2 * variance), 0));
  }
  return meanOf(correlations, (correlation) => correlation);
}

function inOrder(rows: readonly Row[]): Row[] {
  return [...rows].sort((a, b) => a.sampleNumber - b.sampleNumber);
}

/**
 * A model with the old one's counts and samples. It needs its settings and then a refit before it is used.
 * Throws if the numbers cannot be the state of a model with these dimensions.
 */
export function loadOldState({ numbers, version }: StoredState, dimensions: Dimensions): Kernel {
  const kernel = Kernel.createAuto(dimensions.nIn, dimensions.nOut);
  const reader = new StateReader(numbers);
  transferCommon(kernel, dimensions, reader);
  const [nData] = kernel.modelValues(Member.modelSamples, 1);
  const { kept, pending, continuity } = new OldLayout(reader, version, dimensions, nData).read();
  reader.end();

  explainingTraps(() => {
    for (const { values, sampleNumber } of inOrder([...kept, ...pending]))
      kernel.view(kernel.call.appendKeptRow(sampleNumber), values.length).set(values);
  });
  // Either sign is enough, since a fit that is not cautious can make a control loop unstable.
  if (
    continuity > DENSE_CONTINUITY ||
    continuityOf(inOrder(kept), dimensions.nIn) > DENSE_CONTINUITY
  )
    kernel.call.assumeDensePath();
  return kernel;
}

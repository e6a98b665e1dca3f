// Makes a fit: a Gaussian process whose basis functions are the fields' weights, beside a line and the
// steps. With a field on every row, it is the whole process.

import { factorRows, invertRows, solveRows } from '../../algebra/cholesky';
import { BLOCK_COLUMNS, Matrix, addSquare } from '../../algebra/matrix';
import { exp } from '../../math/exp';
import { divideUp } from '../../math/finite';
import { Vector, copy, dot, fill, paddedBytes, setScaled } from '../../math/vector';
import { create, lineBytes, lineSize, nIn, nOut, vectorBytes } from '../../memory/layout';
import { MAX_AUTO_FIELDS } from '../../protocol';
import { MAX_GROUPS } from '../kept-rows';
import { Fit, newFitSquare } from '../lasting/fit';
import { BROAD_ROWS_PER_GROUP } from '../lasting/learning';
import { Scratch } from '../scratch';
import { measuringWork, mostFields } from './centres';
import { EXP_WORK } from './plan';
import { Rebuild, RowList } from './rebuild';
import { mostSteps } from './standardising';

/** Rows are summed this many at a time, so that their features stay in the cache. */
const PANEL_ROWS = 256;
/** How many rows of a matrix are one unit of work. */
const BAND = 2 * BLOCK_COLUMNS;
/** The noise of a fit that is not tuned, and the prior variances of its line, as shares of the fields' variance. */
const BROAD_NOISE: f64 = 0.4;
const BROAD_LINE: f64 = 0.5;
const CAUTIOUS_LINE: f64 = 0.8;
/**
 * On a thin, dense path, neighbouring rows repeat their errors. The broad fit then has this much more noise, and less
 * line. Elsewhere that would make y turn back to the mean beyond the rows.
 */
const DENSE_NOISE: f64 = 50;
const DENSE_FLATNESS: f64 = 500;
/** Fields may coincide. These keep the prior, and the sums, definite in spite of that and of rounding. */
const PRIOR_JITTER: f64 = 1e-6;
const ROUNDING_JITTER: f64 = 1e-13;

/** The work on the broad fit, or on the sharp one. */
@unmanaged
export class Fitting {
  rebuild: Rebuild;
  isBroad: bool;
  /** The rows of the list that are being summed, and their features and targets as columns. */
  panelStart: i32;
  panelRows: i32;
  panel: Matrix;
  /** The prior plus Σ features·featuresᵀ, and below it Σ features·y for each output. At the end it holds L⁻ᵀ. */
  sums: Matrix;
  /** L, and below it L⁻¹·Σ features·y for each output. */
  factor: Matrix;
  /** How many rows are in the sums, and whether the latest solution has steps. */
  summedRows: i32;
  hasSteps: bool;

  static create(rebuild: Rebuild, isBroad: bool): Fitting {
    const fitting = create<Fitting>();
    fitting.rebuild = rebuild;
    fitting.isBroad = isBroad;
    fitting.panel = Matrix.create();
    fitting.sums = newFitSquare(isBroad ? MAX_GROUPS : MAX_AUTO_FIELDS);
    fitting.factor = newFitSquare(isBroad ? MAX_GROUPS : MAX_AUTO_FIELDS);
    return fitting;
  }

  get fit(): Fit {
    return this.isBroad ? this.rebuild.next.broad : this.rebuild.next.sharp;
  }

  get size(): i32 {
    return this.fit.size;
  }

  get list(): RowList {
    return this.isBroad || this.rebuild.next.isCautious
      ? this.rebuild.broadRows
      : this.rebuild.used;
  }

  get targets(): Matrix {
    return this.isBroad ? this.rebuild.targets : this.rebuild.residuals;
  }

  get isTuned(): bool {
    return !this.isBroad && !this.rebuild.next.isCautious;
  }

  get mostFields(): i32 {
    return this.isBroad ? this.rebuild.mostGroups : mostFields(this.rebuild);
  }

  get mostSize(): i32 {
    return lineSize + this.mostFields + 1 + mostSteps(this.rebuild.end) * <i32>(vectorBytes >> 3);
  }

  get weighingWork(): f64 {
    return measuringWork(this.mostFields) + EXP_WORK * this.mostSize;
  }
}

function startSums(fitting: Fitting, _from: i32, _to: i32, _space: Scratch): void {
  fitting.sums.reset(fitting.size + nOut, fitting.size);
  fitting.summedRows = 0;
}

/** Starts the sums with the noise times the prior's precision, which for the fields is their weights at each other. */
function addPrior(fitting: Fitting, from: i32, to: i32, space: Scratch): void {
  const fit = fitting.fit;
  const probe = space.lasting.sharp;
  const next = fitting.rebuild.next;
  const density = fitting.isBroad && next.isCautious ? fitting.rebuild.density : 0;
  const isTuned = fitting.isTuned;
  const noise = isTuned ? exp(next.logNoise) : BROAD_NOISE * (1 + DENSE_NOISE * density);
  const line = fitting.isBroad
    ? BROAD_LINE / (1 + DENSE_FLATNESS * density)
    : isTuned
      ? 1
      : CAUTIOUS_LINE;
  for (let i = from; i < min(to, fitting.size); i++) {
    const row = fitting.sums.row(i);
    const field = i - lineSize;
    if (i >= fit.firstStep) row[i] = noise * nIn * fit.scaling.steps;
    else if (i < nIn) row[i] = (noise * nIn) / line;
    else if (field < 0 || field == fit.fields.count) row[i] = noise;
    else {
      copy(space.offset, fit.fields.centres.row(field), lineBytes);
      space.offset[nIn] = 1;
      probe.measure(fit.fields, space.offset);
      probe.weigh(1, 0);
      setScaled(row.from(lineBytes), noise, probe.weights, paddedBytes(field + 1));
      row[i] += noise * PRIOR_JITTER;
    }
  }
}

/** @param panel Counted from 0 among the first rows, and from −1 down among the later ones. */
function startPanel(fitting: Fitting, panel: i32, _to: i32, _space: Scratch): void {
  const list = fitting.list;
  fitting.panelStart = panel < 0 ? list.split + ~panel * PANEL_ROWS : panel * PANEL_ROWS;
  const left = (panel < 0 ? list.count : list.split) - fitting.panelStart;
  fitting.panelRows = min(left, PANEL_ROWS);
  fitting.summedRows += max(fitting.panelRows, 0);
  if (fitting.panelRows > 0) fitting.panel.reset(fitting.size + nOut, fitting.panelRows);
}

function putColumn(panel: Matrix, first: i32, column: i32, values: Vector, count: i32): void {
  for (let j = 0; j < count; j++) panel.row(first + j)[column] = values[j];
}

function fillPanel(fitting: Fitting, from: i32, to: i32, space: Scratch): void {
  const rebuild = fitting.rebuild;
  const fit = fitting.fit;
  const panel = fitting.panel;
  const probe = space.lasting;
  for (let column = from; column < min(to, fitting.panelRows); column++) {
    const row = <i32>fitting.list.indices[fitting.panelStart + column];
    const z = rebuild.inputs.row(row);
    probe.sharp.measure(fit.fields, z);
    probe.sharp.weigh(1, 0);
    fit.scaling.findSteps(z, probe.steps);
    putColumn(panel, 0, column, z, lineSize);
    putColumn(panel, lineSize, column, probe.sharp.weights, fit.fields.count);
    putColumn(panel, fit.firstStep, column, probe.steps, fit.scaling.stepFeatures);
    putColumn(panel, fit.size, column, fitting.targets.row(row), nOut);
  }
}

/** The longest bands come first, so that threads finish together. */
function sumPanel(fitting: Fitting, from: i32, to: i32, _space: Scratch): void {
  const size = fitting.size;
  const end = size + nOut - from * BAND;
  if (fitting.panelRows <= 0 || end <= 0) return;
  const start = max(size + nOut - to * BAND, 0);
  addSquare(fitting.sums, 1, fitting.panel, start, end, size, fitting.panelRows);
}

function factorBands(fitting: Fitting, from: i32, to: i32, _space: Scratch): void {
  const size = fitting.size;
  const factor = fitting.factor;
  if (!from) factor.copyFrom(fitting.sums, size + nOut, size);
  const end = min(to * BAND, size);
  for (let i = from * BAND; i < end; i++) factor.row(i)[i] *= 1 + ROUNDING_JITTER;
  if (from * BAND < end) factorRows(factor, from * BAND, end);
}

/** Whether the rows are more likely with the steps than without. Where they are not, steps would only fit noise. */
function needsSteps(fitting: Fitting): bool {
  const fit = fitting.fit;
  const factor = fitting.factor;
  const prior = exp(fitting.rebuild.next.logNoise) * nIn * fit.scaling.steps;
  let evidence = 0.0;
  for (let i = fit.firstStep; i < fit.size; i++)
    evidence -= nOut * Math.log((factor.row(i)[i] * factor.row(i)[i]) / prior);
  for (let output = 0; output < nOut; output++) {
    const solved = factor.row(fit.size + output);
    let squares = 0.0;
    for (let i = 0; i < fitting.summedRows; i++)
      squares += fitting.targets.row(i)[output] * fitting.targets.row(i)[output];
    const without = squares - dot(solved, solved, paddedBytes(fit.firstStep));
    const left = squares - dot(solved, solved, paddedBytes(fit.size));
    if (left > 0) evidence += fitting.summedRows * Math.log(without / left);
  }
  return evidence > 0;
}

function takeCoefficients(fitting: Fitting, _from: i32, _to: i32, space: Scratch): void {
  const fit = fitting.fit;
  const size = fitting.size;
  solveRows(fitting.factor, size, size + nOut, fitting.factor, 0, size);
  fitting.hasSteps = !fitting.isTuned || needsSteps(fitting);
  for (let output = 0; !fitting.hasSteps && output < nOut; output++)
    for (let i = fit.firstStep; i < size; i++) fitting.factor.row(size + output)[i] = 0;
  fit.coefficients.reset(2 * nOut, size);
  fit.regression(space.regression).takeCoefficients(fitting.factor);
}

function invertBands(fitting: Fitting, from: i32, to: i32, _space: Scratch): void {
  invertRows(fitting.sums, from * BAND, min(to * BAND, fitting.size), fitting.factor, fitting.size);
}

function takeRoot(fitting: Fitting, _from: i32, _to: i32, space: Scratch): void {
  fitting.fit.root.reset(fitting.size, fitting.size);
  fitting.fit.regression(space.regression).takeRoot(fitting.sums);
  // Without its rows of the root, a feature is never learned.
  for (let i = fitting.fit.firstStep; !fitting.hasSteps && i < fitting.size; i++)
    fill(fitting.fit.root.row(i), 0, paddedBytes(fitting.size));
}

/** Plans to add the first rows to the sums, or the later ones. */
export function planFitSums(fitting: Fitting, ofLaterRows: bool): void {
  const rebuild = fitting.rebuild;
  const plan = rebuild.plan;
  const size = <f64>fitting.mostSize;
  const bands = divideUp(fitting.mostSize + nOut, BAND);
  if (!ofLaterRows) plan.once(startSums, fitting, size * size);
  if (!ofLaterRows) plan.each(addPrior, fitting, fitting.mostSize, fitting.weighingWork);
  let rows = ofLaterRows ? rebuild.mostHeldOut : rebuild.end;
  if (fitting.isBroad) rows = min(rows, MAX_GROUPS * BROAD_ROWS_PER_GROUP);
  for (let panel = 0; rows > 0; panel++, rows -= PANEL_ROWS) {
    const count = min(rows, PANEL_ROWS);
    plan.once(startPanel, fitting, count * size, ofLaterRows ? ~panel : panel);
    plan.each(fillPanel, fitting, count, fitting.weighingWork + 8 * size);
    plan.each(sumPanel, fitting, bands, (count * size * (size / 2 + nOut)) / bands);
  }
}

export function planFitSolution(fitting: Fitting): void {
  const size = <f64>fitting.mostSize;
  const bands = divideUp(fitting.mostSize, BAND);
  fitting.rebuild.plan.inTurn(factorBands, fitting, bands, (size * size * size) / 6 / bands);
  fitting.rebuild.plan.once(takeCoefficients, fitting, 2 * size * size * nOut);
}

/** Plans to add the held-out rows, and to make the fit ready to learn. */
export function planFitFinish(fitting: Fitting): void {
  const plan = fitting.rebuild.plan;
  const size = <f64>fitting.mostSize;
  const bands = divideUp(fitting.mostSize, BAND);
  planFitSums(fitting, true);
  planFitSolution(fitting);
  plan.once(startSums, fitting, size * size);
  plan.each(invertBands, fitting, bands, (size * size * size) / 6 / bands);
  plan.once(takeRoot, fitting, 4 * size * size);
}

// An exact Gaussian process on what the lasting part leaves of one source's latest cells, as in algorithm 2.1 of
// Rasmussen and Williams, Gaussian Processes for Machine Learning. The covariance of two cells is
//
//   K = (that of covariance.ts + the level)·(1 + drift·exp(−|difference in age| / T)),
//
// and a prediction is made for now. So new cells outweigh old ones nearby, and a load needs no detector.

import { Matrix } from '../../algebra/matrix';
import { Triangle, inWholeBands } from '../../algebra/triangle';
import { exp } from '../../math/exp';
import { flushed, within } from '../../math/finite';
import { Vector, copy, dot, fill, paddedBytes } from '../../math/vector';
import { create, nIn, nOut, newVector, vectorBytes } from '../../memory/layout';
import { Lasting } from '../lasting/lasting';
import { Scaling } from '../lasting/scaling';
import { Scratch } from '../scratch';
import { findErrors } from '../surprise';
import { MAX_CELLS, OWN_COVARIANCE } from './covariance';

const DRIFT: f64 = 1;
/** T, in cells. */
const MEMORY: f64 = 60;
/** An input's range in scales. For uniform values, a scale is then about a deviation. */
const SCALES_IN_RANGE: f64 = 3.5;
/** A cell that is this far from the middle of the range needs new scales. */
const OUTGROWN_SCALES: f64 = 0.7 * SCALES_IN_RANGE;
/**
 * A cell's error is measured as if this many cells before it were unknown. That is about as hard as a
 * controller's queries, which lie beside the path and ahead of it.
 */
const LAG = 5;

/** A cell has x, y, and its noise's variance. */
export function cellWidth(): i32 {
  return nIn + nOut + 1;
}

/** All that the process's answer is worked out from: Σ weight·covariance(z, point). */
@unmanaged
export class Expansion {
  /** z = (x − origin)·perScale. An input that has not varied counts for nothing. */
  origin: Vector;
  perScale: Vector;
  /** The covariance's constant term. The larger it is, the faster a common offset follows the residuals. */
  level: f64;
  count: i32;
  points: Matrix;
  /** A row for each output. */
  weights: Matrix;

  static create(): Expansion {
    const expansion = create<Expansion>();
    expansion.origin = newVector(vectorBytes);
    expansion.perScale = newVector(vectorBytes);
    expansion.points = Matrix.create().reset(MAX_CELLS, nIn);
    expansion.weights = Matrix.create().reset(nOut, MAX_CELLS);
    return expansion;
  }

  copyFrom(other: Expansion): void {
    copy(this.origin, other.origin, vectorBytes);
    copy(this.perScale, other.perScale, vectorBytes);
    this.level = other.level;
    this.points.copyFrom(other.points, (this.count = other.count), nIn);
    this.weights.copyFrom(other.weights, nOut, MAX_CELLS);
  }

  place(x: Vector, z: Vector): void {
    for (let j = 0, n = nIn; j < n; j++)
      z[j] = flushed(within((x[j] - this.origin[j]) * this.perScale[j], -1e30, 1e30));
  }
}

@unmanaged
export class Process {
  cells: Matrix;
  count: i32;
  /** It has the cells that are in the factor. The caller sets its weights. */
  expansion: Expansion;

  // These follow from the members above and the lasting part, so a file does not hold them.
  /** How many cells have their residuals, and how many are in the factor. */
  private evaluated: i32;
  private residuals: Matrix;
  /** L, for which K = L·Lᵀ, and a row of L⁻¹·residuals for each output. */
  private factor: Triangle;
  private whitened: Matrix;
  /** A row for each output, of weights for a probe's covariances. */
  solution: Matrix;
  /** Of the newest cell, for each output. See `LAG`. */
  laggedErrors: Vector;

  static create(): Process {
    const process = create<Process>();
    process.cells = Matrix.create().reset(MAX_CELLS, cellWidth());
    process.expansion = Expansion.create();
    process.residuals = Matrix.create().reset(MAX_CELLS, nOut);
    process.factor = Triangle.create();
    process.whitened = Matrix.create().reset(nOut, MAX_CELLS + 4);
    process.solution = Matrix.create().reset(nOut, MAX_CELLS + 4);
    process.laggedErrors = newVector(paddedBytes(nOut));
    return process;
  }

  clear(): void {
    this.count = 0;
    this.expansion.level = 0;
    fill(this.expansion.origin, 0, vectorBytes);
    fill(this.expansion.perScale, 0, vectorBytes);
  }

  /** Whether a cell lies so far beyond the range that the scales no longer suit. */
  isOutgrownBy(cell: Vector): bool {
    for (let j = 0; j < nIn; j++) {
      const offset = abs(cell[j] - this.expansion.origin[j]);
      const perScale = this.expansion.perScale[j];
      if (perScale ? offset * perScale > OUTGROWN_SCALES : offset > 0) return true;
    }
    return false;
  }

  append(cell: Vector, noise: f64): void {
    const row = this.cells.row(this.count++);
    for (let j = 0, n = nIn + nOut; j < n; j++) row[j] = cell[j];
    row[nIn + nOut] = noise;
  }

  /** Call it when there is a new lasting part. */
  forgetResiduals(): void {
    this.evaluated = this.factor.size = 0;
  }

  /** Keeps the newest cells, and takes new scales from their range with the next cell's and that of the lasting part's rows. */
  restart(most: i32, next: Vector, scaling: Scaling): void {
    const dropped = max(this.count - most, 0);
    this.count -= dropped;
    this.evaluated = max(this.evaluated - dropped, 0);
    this.factor.size = 0;
    for (let i = 0; dropped && i < this.count; i++) {
      copy(this.cells.row(i), this.cells.row(i + dropped), paddedBytes(cellWidth()));
      copy(this.residuals.row(i), this.residuals.row(i + dropped), paddedBytes(nOut));
    }
    for (let j = 0; j < nIn; j++) {
      let least = min(next[j], scaling.mean[j] + scaling.deviation[j] * scaling.least[j]);
      let most = max(next[j], scaling.mean[j] + scaling.deviation[j] * scaling.most[j]);
      for (let i = 0; i < this.count; i++) {
        least = min(least, this.cells.row(i)[j]);
        most = max(most, this.cells.row(i)[j]);
      }
      this.expansion.origin[j] = least / 2 + most / 2;
      this.expansion.perScale[j] = flushed(most - least) ? SCALES_IN_RANGE / (most - least) : 0;
    }
  }

  /** Brings `solution` up to date. */
  solve(lasting: Lasting, space: Scratch): void {
    if (this.factor.size == this.count) return;
    for (; this.evaluated < this.count; this.evaluated++) {
      findErrors(lasting, this.cells.row(this.evaluated), space, true);
      copy(this.residuals.row(this.evaluated), space.errors, paddedBytes(nOut));
    }
    while (this.factor.size < this.count) this.factorNext(space);
    for (let output = 0; output < nOut; output++) {
      const weights = this.solution.row(output);
      fill(weights, 0, paddedBytes(MAX_CELLS + 4));
      for (let i = 0; i < this.count; i++) weights[i] = this.whitened.row(output)[i];
      this.factor.solveTransposed(weights);
      age(weights, this.count, 0);
    }
  }

  private factorNext(space: Scratch): void {
    const count = this.factor.size;
    const probe = space.cells;
    const solved = probe.covariances;
    const bytes = paddedBytes(count + 1);
    const noise = this.cells.row(count)[nIn + nOut];
    const expansion = this.expansion;
    expansion.place(this.cells.row(count), probe.z);
    copy(expansion.points.row(count), probe.z, vectorBytes);
    expansion.count = count + 1;
    probe.compare(expansion.points, count, expansion.level);
    age(solved, count, 1);
    for (let i = count; i < inWholeBands(count + 1); i++) solved[i] = 0;
    this.factor.solve(solved);
    const left = (OWN_COVARIANCE + expansion.level) * (1 + DRIFT) - dot(solved, solved, bytes);
    const pivot = sqrt(left > 0 ? left + noise : noise);
    for (let output = 0; output < nOut; output++) {
      const u = this.whitened.row(output);
      u[count] = u[count + 1] = 0;
      let error = this.residuals.row(count)[output] - dot(solved, u, bytes);
      u[count] = error / pivot;
      for (let i = max(count - LAG, 0); i < count; i++) error += solved[i] * u[i];
      this.laggedErrors[output] = error;
    }
    this.factor.append(solved, pivot);
  }
}

/** Multiplies a value for each cell by 1 + drift·exp(−age / T), where the last cell has this age. */
function age(values: Vector, count: i32, lastAge: f64): void {
  const decay = exp(-1 / MEMORY);
  for (let i = count - 1, drift = DRIFT * (lastAge ? decay : 1); i >= 0; i--, drift *= decay)
    values[i] *= 1 + drift;
}

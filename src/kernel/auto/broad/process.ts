// An exact Gaussian process on a few hundred cells, with fixed scales. The covariance of two cells is
//
//   K = (that of covariance.ts)·(1 + drift·exp(−|difference in age| / T)) + m·Σ s_j·z_j·z′_j,
//
// and a prediction is made for now. So new cells outweigh old ones nearby, and old ones still apply
// elsewhere. The process has two variants, which differ in noise, drift and m. Each has K = L·Lᵀ, u = L⁻¹·y
// and α = L⁻ᵀ·u.

import { Matrix, dotRows } from '../../algebra/matrix';
import { Triangle, inWholeBands } from '../../algebra/triangle';
import { exponentiate } from '../../math/exp';
import { cube } from '../../math/finite';
import {
  Vector,
  addScaled,
  copy,
  dot,
  fill,
  paddedBytes,
  setProduct,
  setScaled,
} from '../../math/vector';
import { List } from '../../memory/heap';
import { create, lineBytes, lineSize, nIn, nOut, newVector } from '../../memory/layout';
import { KeptRows } from '../kept-rows';
import { Scratch } from '../scratch';
import { MAX_CELLS, Probe } from './covariance';
import { Scaling } from './scaling';
import { VARIANTS, Variant, driftOf, lineOf, noiseOf } from './variants';

/** T */
const DRIFT_CELLS: f64 = 150;
/**
 * A cell's error is measured as if this many cells before it were unknown. That is about as hard as a
 * controller's queries, which lie beside the path.
 */
const LAG = 5;

/** The index of the note that holds a cell's time, counted in cells. */
export const TIME_NOTE = 1;

@unmanaged
export class Process {
  cells: KeptRows;
  scaling: Scaling;
  /** How many of the cells it has learned. */
  learned: i32;
  /** A row for each output of each variant in turn. */
  alpha: Matrix;
  /** A row for each output, of weights for a probe's features. */
  weights: Matrix;

  // These follow from the cells and the scaling, so a file does not hold them.
  points: Matrix;
  /** For each cell, exp(−age / T). */
  recency: Vector;
  factors: List<Triangle>;
  /** u, with rows like those of α. */
  private whitened: Matrix;

  static create(): Process {
    const process = create<Process>();
    process.cells = KeptRows.create();
    process.scaling = Scaling.create();
    process.alpha = Matrix.create().reset(VARIANTS * nOut, MAX_CELLS);
    process.weights = Matrix.create().reset(nOut, lineSize + MAX_CELLS);
    process.points = Matrix.create().reset(1, lineSize);
    process.recency = newVector(paddedBytes(MAX_CELLS));
    process.factors = create<List<Triangle>>();
    for (let variant = 0; variant < VARIANTS; variant++) process.factors.push(Triangle.create());
    process.whitened = Matrix.create().reset(VARIANTS * nOut, MAX_CELLS);
    return process;
  }

  /** How many cells are in the factors. After loading, and in a successor, it may differ from `learned`. */
  get factored(): i32 {
    return this.factors[0].size;
  }

  /** Forgets all but the cells and the scaling. */
  restart(): void {
    this.learned = 0;
    for (let variant = 0; variant < VARIANTS; variant++) this.factors[variant].size = 0;
    this.whitened.reset(VARIANTS * nOut, MAX_CELLS);
    this.alpha.reset(VARIANTS * nOut, MAX_CELLS);
    this.weights.reset(nOut, lineSize + MAX_CELLS);
  }

  /** Sets the points of the cells from one up to another. */
  placeCells(from: i32, to: i32, probe: Probe): void {
    this.points.reserve(to, from);
    for (let i = from; i < to; i++) {
      this.scaling.place(this.cells.row(i), probe.point);
      copy(this.points.row(i), probe.point.z, lineBytes);
    }
  }

  probe(x: Vector, probe: Probe): void {
    this.scaling.place(x, probe.point);
    probe.compare(this.points, this.learned, this.scaling.share);
  }

  /** Sets the scratch space's `products` to the line's part of K with each cell, and returns the probe's own. */
  private lineCovariances(probe: Probe, space: Scratch): f64 {
    setProduct(space.offset, probe.point.z, this.scaling.share, lineBytes);
    dotRows(space.products, this.points, 0, probe.count, space.offset);
    return dot(space.offset, probe.point.z, lineBytes);
  }

  /**
   * Sets the scratch space's `solved` to L⁻¹·k for the probe's covariances k, after `lineCovariances`.
   * @returns The variance of a sample there, before any cell is known.
   */
  private solve(variant: Variant, probe: Probe, ofLine: f64, space: Scratch): f64 {
    const count = probe.count;
    const solved = space.solved;
    const drift = driftOf(variant);
    const covariances = probe.covariances;
    for (let i = 0; i < count; i++)
      solved[i] =
        covariances[i] * (1 + drift * this.recency[i]) + lineOf(variant) * space.products[i];
    for (let i = count; i < inWholeBands(count + 1); i++) solved[i] = 0;
    this.factors[variant].solve(solved);
    return probe.ownCovariance * (1 + drift) + lineOf(variant) * ofLine + noiseOf(variant);
  }

  /**
   * Adds the next cell to the factors.
   * @param isNew Whether to update α too, and to leave the cell's lagged errors and variances in the scratch space.
   */
  factorNext(isNew: bool, space: Scratch): void {
    const count = this.factored;
    const probe = space.probe;
    const solved = space.solved;
    const bytes = paddedBytes(count + 1);
    this.placeCells(count, count + 1, probe);
    probe.compare(this.points, count, this.scaling.share);
    const now = this.cells.notes(count)[TIME_NOTE];
    for (let i = 0; i <= count; i++)
      this.recency[i] = (this.cells.notes(i)[TIME_NOTE] - now) / DRIFT_CELLS;
    exponentiate(this.recency, bytes);
    const ofLine = this.lineCovariances(probe, space);

    const lagged = max(count - LAG, count / 2);
    for (let variant = 0; variant < VARIANTS; variant++) {
      const left = this.solve(variant, probe, ofLine, space) - dot(solved, solved, bytes);
      const variance = left > noiseOf(variant) ? left : noiseOf(variant);
      const pivot = sqrt(variance);
      space.variances[variant] = variance;
      for (let i = lagged; i < count; i++) space.variances[variant] += solved[i] * solved[i];
      for (let output = 0; output < nOut; output++) {
        const u = this.whitened.row(variant * nOut + output);
        const y = this.cells.row(count)[nIn + output] - this.scaling.mean[nIn + output];
        let error = y - dot(solved, u, bytes);
        u[count] = error / pivot;
        for (let i = lagged; i < count; i++) error += solved[i] * u[i];
        space.laggedErrors[variant * nOut + output] = error;
      }
      this.factors[variant].append(solved, pivot);
      if (!isNew) continue;
      // α gains the new u times the last row of L⁻¹.
      fill(solved, 0, bytes);
      solved[count] = 1;
      this.factors[variant].solveTransposed(solved);
      for (let row = variant * nOut; row < (variant + 1) * nOut; row++)
        addScaled(this.alpha.row(row), this.whitened.row(row)[count], solved, bytes);
    }
    if (isNew) this.learned = count + 1;
  }

  /** About the multiplications that it takes to factor the cells up to a count. */
  factoringWork(count: i32): f64 {
    const to = <f64>count;
    const from = <f64>this.factored;
    const perPair = <f64>(3 * lineSize + nOut + 50);
    return (cube(to) - cube(from)) / 3 + perPair * (to * to - from * from);
  }

  /** Works out α from the factors. */
  solveAlpha(): void {
    for (let row = 0; row < VARIANTS * nOut; row++) {
      copy(this.alpha.row(row), this.whitened.row(row), paddedBytes(this.learned));
      this.factors[row / nOut].solveTransposed(this.alpha.row(row));
    }
  }

  /** Sets an output's weights for a mixture of the variants. */
  mixWeights(output: i32, steadyShare: f64, weights: Vector): void {
    const quick = this.alpha.row(Variant.quick * nOut + output);
    const steady = this.alpha.row(Variant.steady * nOut + output);
    fill(weights, 0, lineBytes);
    for (let i = 0, count = this.learned; i < count; i++) {
      const ofQuick = (1 - steadyShare) * quick[i];
      const ofSteady = steadyShare * steady[i];
      const drifting =
        this.recency[i] * (driftOf(Variant.quick) * ofQuick + driftOf(Variant.steady) * ofSteady);
      weights[lineSize + i] = ofQuick + ofSteady + drifting;
      addScaled(
        weights,
        lineOf(Variant.quick) * ofQuick + lineOf(Variant.steady) * ofSteady,
        this.points.row(i),
        lineBytes,
      );
    }
    setProduct(weights, weights, this.scaling.share, lineBytes);
    weights[nIn] = this.scaling.mean[nIn + output];
  }

  /**
   * Sets the scratch space's `variances` to those of a sample at the probe.
   * @param gradients If given, it gets a row with each one's gradient by z. The probe must be differentiated.
   */
  findVariances(probe: Probe, gradients: Matrix | null, space: Scratch): void {
    const solved = space.solved;
    const ofLine = this.lineCovariances(probe, space);
    for (let variant = 0; variant < VARIANTS; variant++) {
      const prior = this.solve(variant, probe, ofLine, space);
      const left = prior - dot(solved, solved, paddedBytes(probe.count));
      space.variances[variant] = max(left, noiseOf(variant));
      if (!gradients) continue;
      this.factors[variant].solveTransposed(solved);
      const gradient = gradients.row(variant);
      copy(gradient, probe.point.z, lineBytes);
      for (let i = 0; i < probe.count; i++)
        addScaled(gradient, -solved[i], this.points.row(i), lineBytes);
      setProduct(gradient, gradient, this.scaling.share, lineBytes);
      setScaled(gradient, lineOf(variant), gradient, lineBytes);
      for (let i = 0; i < probe.count; i++) {
        const factor = -solved[i] * (1 + driftOf(variant) * this.recency[i]);
        addScaled(gradient, factor, probe.gradients.row(i), lineBytes);
      }
      addScaled(gradient, 1, gradient, lineBytes);
    }
  }
}

// The sharp fit: a line, and receptive fields for what the line leaves. A rebuild makes
// one, and cells then change only its regressions, its added fields and the members marked "learned".
//
// z is the standardised input with a 1 after it, and q = (z − c)ᵀ·D·(z − c) for a field's centre c.

import { Regression } from '../../algebra/least-squares';
import { Matrix } from '../../algebra/matrix';
import { Vector, copy, dot, paddedBytes } from '../../math/vector';
import { create, lineBytes, lineSize, nIn, nOut, newVector } from '../../memory/layout';
import { MAX_AUTO_FIELDS } from '../../protocol';
import { Hyperparameters } from './hyperparameters';

/** The most fields that a rebuild places. */
export const MAX_PLACED_FIELDS = MAX_AUTO_FIELDS / 2;
/** The cost of a joint fit grows with the square of its fields, so it may add only this many. */
const ADDED_JOINT_FIELDS = 80;
/** With more inputs, there are neither local fits nor tilted metrics, which cost nIn² per field. */
export const MAX_DENSE_INPUTS = 64;

@unmanaged
export class Fit {
  hyperparameters: Hyperparameters;
  fields: i32;
  /** How many of the fields the rebuild placed. The others were added by samples. */
  placedFields: i32;

  /** Of x and then y. A constant column has deviation 0 and a scale all the same. */
  mean: Vector;
  deviation: Vector;
  scale: Vector;
  /** One row for each output. */
  line: Matrix;

  /** D */
  metric: Matrix;
  /** With 0 where z has its 1. */
  centres: Matrix;
  /** D·c, and then −cᵀDc/2, so that q = zᵀDz − 2·z·pull. */
  pulls: Matrix;
  /** The mean q from a row to the nearest centre. */
  typicalQ: f64;

  roots: Matrix;
  coefficients: Matrix;

  /** The mean squared leave-one-out error, as a share of the line's mean squared error. */
  unexplained: f64;
  /** For each output, the deviation of what the line leaves. */
  lineError: Vector;
  /** For each output, the deviation of the leave-one-out errors. */
  checkedError: Vector;
  /** A row for each output, with what large errors near each field add to the square of conf. */
  localVariances: Matrix;
  /** For each input, a sum of the squared gradients by it, and then the total. */
  relevance: Vector;

  /** Learned: for each output, the noise's deviation. */
  noise: Vector;
  /** Learned: for each output, the deviation of the errors on rows that it has learned. */
  misfit: Vector;
  /** Learned: for each output, the mean square of those errors. */
  squaredMisfit: Vector;
  /** Learned: the range of z. */
  least: Vector;
  most: Vector;

  static create(): Fit {
    const fit = create<Fit>();
    const outputBytes = paddedBytes(nOut);
    fit.mean = newVector(paddedBytes(nIn + nOut));
    fit.deviation = newVector(paddedBytes(nIn + nOut));
    fit.scale = newVector(paddedBytes(nIn + nOut));
    fit.line = Matrix.create().reset(nOut, lineSize);
    fit.hyperparameters = Hyperparameters.create();
    fit.metric = Matrix.create().reset(nIn, lineSize);
    fit.centres = Matrix.create();
    fit.pulls = Matrix.create();
    const largest = lineSize + MAX_PLACED_FIELDS + ADDED_JOINT_FIELDS;
    fit.roots = Matrix.create().upTo(largest + 1, largest);
    fit.coefficients = Matrix.create();
    fit.lineError = newVector(outputBytes);
    fit.misfit = newVector(outputBytes);
    fit.squaredMisfit = newVector(outputBytes);
    fit.checkedError = newVector(outputBytes);
    fit.relevance = newVector(lineBytes);
    fit.noise = newVector(outputBytes);
    fit.least = newVector(lineBytes);
    fit.most = newVector(lineBytes);
    fit.localVariances = Matrix.create();
    return fit;
  }

  @inline get isJoint(): bool {
    return this.hyperparameters.isJoint;
  }

  /** The most fields that it can come to have. */
  get capacity(): i32 {
    return this.placedFields + (this.isJoint ? ADDED_JOINT_FIELDS : this.placedFields);
  }

  /** A field's activation is exp(−sharpness·q/2). */
  get sharpness(): f64 {
    return this.isJoint ? 1 : 1 / (this.hyperparameters.width * this.typicalQ);
  }

  /** Where the nearest field is further than this, the fit knows no more than the line. */
  get farQ(): f64 {
    return 12 * this.typicalQ + 6 / this.sharpness;
  }

  /** Drops all fields, and makes room for new ones. */
  resetFields(count: i32): void {
    this.fields = this.placedFields = count;
    this.centres.reset(count + max(count, ADDED_JOINT_FIELDS), lineSize);
    this.pulls.reset(count + max(count, ADDED_JOINT_FIELDS), lineSize);
    this.localVariances.reset(nOut, count);
  }

  resetRegressions(): void {
    const isJoint = this.isJoint;
    const capacity = this.capacity;
    const size = isJoint ? lineSize + capacity : lineSize;
    // `Regression.learn` may touch one row more.
    this.roots.reset(isJoint ? size + 1 : capacity * size, size);
    this.coefficients.reset(isJoint ? nOut : capacity * nOut, size);
  }

  /** The deviation of an output's errors: the larger of the rebuild's estimate and the running one. */
  errorOnKeptRows(output: i32): f64 {
    return max(this.checkedError[output], sqrt(this.squaredMisfit[output]));
  }

  sumRelevance(): void {
    this.relevance[nIn] = 0;
    for (let j = 0; j < nIn; j++) this.relevance[nIn] += this.relevance[j];
  }

  /** Points a view at a field's regression, or with field 0 at the joint one. */
  @inline
  regression(field: i32, view: Regression): Regression {
    view.size = this.isJoint ? lineSize + this.fields : lineSize;
    view.targets = nOut;
    view.root = this.roots.row(field * lineSize);
    view.coefficients = this.coefficients.row(field * nOut);
    view.stride = this.roots.stride;
    return view;
  }

  /** Sets `target` to D·z, and returns zᵀDz. */
  pull(z: Vector, target: Vector): f64 {
    target[nIn] = 0;
    for (let j = 0, n = nIn; j < n; j++) target[j] = dot(this.metric.row(j), z, lineBytes);
    return dot(z, target, lineBytes);
  }

  setCentre(field: i32, z: Vector): void {
    const centre = this.centres.row(field);
    const pull = this.pulls.row(field);
    copy(centre, z, lineBytes);
    centre[nIn] = 0;
    pull[nIn] = -this.pull(centre, pull) / 2;
  }
}

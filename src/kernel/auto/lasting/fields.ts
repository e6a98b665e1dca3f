// Receptive fields that share one metric D. A field with the centre c has q = (z − c)ᵀ·D·(z − c), and at a
// sharpness s the weight w = exp(−s·q/2), whose gradient is −s·w·g with g = D·(z − c).

import { Jet, Order } from '../../algebra/jet';
import { Matrix, dotRows } from '../../algebra/matrix';
import { NEGLIGIBLE_EXPONENT, exponentiate } from '../../math/exp';
import { Vector, addScaled, copy, dot, paddedBytes, setDifference, sumOf } from '../../math/vector';
import { create, lineBytes, lineSize, nIn, newVector } from '../../memory/layout';
import { MAX_AUTO_FIELDS } from '../../protocol';

/** With more inputs, the metric is not tilted, which would cost nIn² per row. */
export const MAX_DENSE_INPUTS = 64;

@unmanaged
export class Fields {
  count: i32;
  metric: Matrix;
  /** With 0 where z has its 1. */
  centres: Matrix;
  /** D·c, and then −cᵀDc/2, so that q = zᵀDz − 2·z·pull. */
  pulls: Matrix;
  /** The mean q from a row to the nearest centre that is not the row itself. */
  spacing: f64;

  static create(): Fields {
    const fields = create<Fields>();
    fields.metric = Matrix.create().reset(nIn, lineSize);
    fields.centres = Matrix.create();
    fields.pulls = Matrix.create();
    return fields;
  }

  /** Makes room for new centres. */
  reset(count: i32): void {
    this.count = count;
    this.centres.reset(count, lineSize);
    this.pulls.reset(count, lineSize);
  }

  copyFrom(other: Fields): void {
    this.count = other.count;
    this.spacing = other.spacing;
    this.metric.copyFrom(other.metric, nIn, lineSize);
    this.centres.copyFrom(other.centres, other.count, lineSize);
    this.pulls.copyFrom(other.pulls, other.count, lineSize);
  }

  /** The length of a vector of weights, with its padding. */
  get width(): i32 {
    return this.count + (this.count & 1);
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

/** With room for what `dotRows` writes past the last. */
function newFieldVector(): Vector {
  return newVector(paddedBytes(MAX_AUTO_FIELDS + 4));
}

/** Where an input lies among some fields, and their weights there. */
@unmanaged
export class FieldProbe {
  fields: Fields;
  q: Vector;
  nearest: i32;
  nearestQ: f64;
  /** Of the latest `weigh`. */
  weights: Vector;
  sharpness: f64;
  /** D·z, and scratch space for one field's g. */
  private pull: Vector;
  private ownPull: Vector;

  static create(): FieldProbe {
    const probe = create<FieldProbe>();
    probe.q = newFieldVector();
    probe.weights = newFieldVector();
    probe.pull = newVector(lineBytes);
    probe.ownPull = newVector(lineBytes);
    return probe;
  }

  /** Finds every field's q, and returns zᵀDz. */
  measure(fields: Fields, z: Vector): f64 {
    const q = this.q;
    const ownQ = fields.pull(z, this.pull);
    dotRows(q, fields.pulls, 0, fields.count, z);
    let nearest = 0;
    let nearestQ = Infinity;
    for (let k = 0, count = fields.count; k < count; k++) {
      const distance = ownQ - 2 * q[k];
      q[k] = distance;
      if (!(distance < nearestQ)) continue;
      nearestQ = distance;
      nearest = k;
    }
    this.fields = fields;
    this.nearest = nearest;
    this.nearestQ = max(nearestQ, 0);
    return ownQ;
  }

  /** @param baseQ The q that gets the weight 1. In a ratio of sums it cancels, and `nearestQ` prevents underflow. */
  weigh(sharpness: f64, baseQ: f64): void {
    const count = this.fields.count;
    const weights = this.weights;
    const q = this.q;
    this.sharpness = sharpness;
    for (let k = 0; k < count; k++) weights[k] = (baseQ - q[k]) * (sharpness / 2);
    weights[count] = NEGLIGIBLE_EXPONENT;
    exponentiate(weights, paddedBytes(count));
  }

  /** g */
  pullOf(field: i32): Vector {
    setDifference(this.ownPull, this.pull, this.fields.pulls.row(field), lineBytes);
    return this.ownPull;
  }

  /** Adds Σ a·w to a jet, with each a from `heights`, or else 1. A field's Hessian is s·a·w·(s·g·gᵀ − D). */
  addSum(heights: Vector | null, jet: Jet): Jet {
    const fields = this.fields;
    const bytes = paddedBytes(fields.count);
    const sum = heights ? dot(heights, this.weights, bytes) : sumOf(this.weights, bytes);
    jet.value += sum;
    if (jet.order == Order.value) return jet;
    const sharpness = this.sharpness;
    addScaled(jet.gradient, -sharpness * sum, this.pull, lineBytes);
    if (jet.order == Order.hessian) jet.hessian.addScaled(-sharpness * sum, fields.metric, nIn);
    for (let k = 0; k < fields.count; k++) {
      const factor = sharpness * this.weights[k] * (heights ? heights[k] : 1);
      if (!factor) continue;
      addScaled(jet.gradient, factor, fields.pulls.row(k), lineBytes);
      if (jet.order == Order.hessian)
        jet.hessian.addSquareOf(sharpness * factor, this.pullOf(k), nIn);
    }
    return jet;
  }
}

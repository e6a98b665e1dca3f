// The two ways to fit standardised outputs with fields. Only learning needs their roots, so a copy has none.

import { Jet, Order } from '../../algebra/jet';
import { Regression } from '../../algebra/least-squares';
import { Matrix } from '../../algebra/matrix';
import { Vector, addScaled, dot, fill, paddedBytes, setDifference } from '../../math/vector';
import { create, lineBytes, lineSize, nIn, nOut, vectorBytes } from '../../memory/layout';
import { FieldProbe, Fields } from './fields';
import { MAX_STEP_FEATURES, Scaling } from './scaling';

/** Room for the sums or the root of the largest joint fit with that many fields. */
export function newJointSquare(fields: i32): Matrix {
  const size = lineSize + fields + MAX_STEP_FEATURES;
  return Matrix.create().upTo(size + nOut, size);
}

/** One regression on z, the fields' weights at the sharpness 1, and the steps. It is a sparse Gaussian process. */
@unmanaged
export class JointFit {
  fields: Fields;
  scaling: Scaling;
  /** A row for each output. Then the same for a fit without the steps, which is what the C library can read. */
  coefficients: Matrix;
  root: Matrix;

  static create(fields: Fields, scaling: Scaling, mostFields: i32): JointFit {
    const fit = create<JointFit>();
    fit.fields = fields;
    fit.scaling = scaling;
    fit.coefficients = Matrix.create();
    fit.root = newJointSquare(mostFields);
    return fit;
  }

  regression(view: Regression): Regression {
    return view.view(this.root, 0, this.coefficients, 0, this.size, this.firstStep);
  }

  /** The index of the first step among the features. */
  get firstStep(): i32 {
    return lineSize + this.fields.width;
  }

  get size(): i32 {
    return this.firstStep + this.scaling.stepFeatures;
  }

  /** Adds an output's y to a jet, once the fields are weighed and the steps found. */
  addY(output: i32, z: Vector, probe: FieldProbe, steps: Vector, jet: Jet): Jet {
    const coefficients = this.coefficients.row(output);
    addLine(1, coefficients, z, jet);
    probe.addSum(coefficients.from(lineBytes), jet);
    const scaling = this.scaling;
    const heights = coefficients.from(<usize>this.firstStep * 8);
    if (scaling.steps) jet.value += dot(heights, steps, paddedBytes(scaling.stepFeatures));
    for (let k = 0; jet.order > Order.value && k < scaling.steps; k++) {
      for (let j = 0; j < nIn; j++) {
        const sharpness = scaling.sharpnesses.row(k)[j];
        const v = (z[j] - scaling.knots.row(k)[j]) * sharpness;
        const flat = 1 / (1 + v * v);
        const slope = heights.from(<usize>k * vectorBytes)[j] * sharpness * flat * sqrt(flat);
        jet.gradient[j] += slope;
        if (jet.order == Order.hessian) jet.hessian.row(j)[j] -= 3 * slope * sharpness * v * flat;
      }
    }
    return jet;
  }
}

/** Adds factor·line·z to a jet. */
export function addLine(factor: f64, line: Vector, z: Vector, jet: Jet): Jet {
  jet.value += factor * dot(line, z, lineBytes);
  if (jet.order > Order.value) addScaled(jet.gradient, factor, line, lineBytes);
  return jet;
}

/** Σ w·y / Σ w, where each field's y is a regression of its own on z − c. It holds more detail, and needs more rows. */
@unmanaged
export class LocalFit {
  fields: Fields;
  sharpness: f64;
  /** A row for each output of each field in turn. */
  coefficients: Matrix;
  /** A square for each field. */
  roots: Matrix;

  static create(fields: Fields): LocalFit {
    const fit = create<LocalFit>();
    fit.fields = fields;
    fit.coefficients = Matrix.create();
    fit.roots = Matrix.create();
    return fit;
  }

  regression(field: i32, view: Regression): Regression {
    return view.view(this.roots, field * lineSize, this.coefficients, field * nOut, lineSize, 0);
  }

  /**
   * Weighs the measured fields, and sets a row of `planes` for each output to the fields' y. A weight counts only
   * above the cutoff, relative to the nearest field's.
   */
  weigh(z: Vector, cutoff: f64, probe: FieldProbe, planes: Matrix, offset: Vector): void {
    probe.weigh(this.sharpness, probe.nearestQ);
    for (let output = 0; output < nOut; output++)
      fill(planes.row(output), 0, paddedBytes(this.fields.count));
    for (let k = 0, count = this.fields.count; k < count; k++) {
      if (!(probe.weights[k] > cutoff) && k != probe.nearest) {
        probe.weights[k] = 0;
        continue;
      }
      setDifference(offset, z, this.fields.centres.row(k), lineBytes);
      for (let output = 0, n = nOut; output < n; output++)
        planes.row(output)[k] = dot(this.coefficients.row(k * n + output), offset, lineBytes);
    }
  }

  /** Adds an output's Σ w·y to a jet, after `weigh`. */
  addWeightedY(output: i32, probe: FieldProbe, planes: Matrix, jet: Jet): Jet {
    probe.addSum(planes.row(output), jet);
    for (let k = 0; jet.order > Order.value && k < this.fields.count; k++) {
      const w = probe.weights[k];
      if (!w) continue;
      const slopes = this.coefficients.row(k * nOut + output);
      addScaled(jet.gradient, w, slopes, lineBytes);
      if (jet.order == Order.hessian)
        jet.hessian.addOuter(-this.sharpness * w, probe.pullOf(k), slopes, nIn);
    }
    return jet;
  }
}

// A fit of the standardised outputs. Only learning needs its root, so a copy has none.

import { Jet, Order } from '../../algebra/jet';
import { Regression } from '../../algebra/least-squares';
import { Matrix } from '../../algebra/matrix';
import { Vector, addScaled, dot, paddedBytes } from '../../math/vector';
import { create, lineBytes, lineSize, nIn, nOut, vectorBytes } from '../../memory/layout';
import { FieldProbe, Fields } from './fields';
import { MAX_STEP_FEATURES, Scaling } from './scaling';

/** Room for the sums or the root of the largest fit with that many fields. */
export function newFitSquare(fields: i32): Matrix {
  const size = lineSize + fields + MAX_STEP_FEATURES;
  return Matrix.create().upTo(size + nOut, size);
}

/** One regression on z, the fields' weights, and the steps. It is a sparse Gaussian process. */
@unmanaged
export class Fit {
  fields: Fields;
  scaling: Scaling;
  /** A row for each output. Then the same for a fit without the steps, which is what the C library can read. */
  coefficients: Matrix;
  root: Matrix;

  static create(scaling: Scaling, mostFields: i32): Fit {
    const fit = create<Fit>();
    fit.fields = Fields.create();
    fit.scaling = scaling;
    fit.coefficients = Matrix.create();
    fit.root = newFitSquare(mostFields);
    return fit;
  }

  copyFrom(other: Fit): void {
    this.fields.copyFrom(other.fields);
    this.coefficients.copyFrom(other.coefficients, 2 * nOut, other.size);
  }

  regression(view: Regression): Regression {
    return view.view(this.root, this.coefficients, this.size, this.firstStep);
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

// The choices that a fit is made by. A classic model's user would have to find these by tuning.

import { Matrix } from '../../algebra/matrix';
import { copy, paddedBytes } from '../../math/vector';
import { create, nIn } from '../../memory/layout';

const START_WIDTH: f64 = 0.5;
const START_RIDGE: f64 = 0.3;

@unmanaged
export class Hyperparameters {
  /**
   * A joint fit is one regression, on z and the fields' activations. A local fit has a regression on
   * z − c in each field, and blends them.
   */
  isJoint: bool;
  /** What D is made from. See rebuild/metric.ts. */
  metricTerms: Matrix;
  /** The logarithm of the noise's variance over that of a joint fit's field. */
  logNoise: f64;
  /** A local field's width h, as a multiple of the typical q, and its ridge λ. */
  width: f64;
  ridge: f64;

  static create(): Hyperparameters {
    const hyperparameters = create<Hyperparameters>();
    hyperparameters.isJoint = true;
    hyperparameters.metricTerms = Matrix.create().reset(nIn, nIn);
    hyperparameters.width = START_WIDTH;
    hyperparameters.ridge = START_RIDGE;
    return hyperparameters;
  }

  copyFrom(other: Hyperparameters): void {
    this.isJoint = other.isJoint;
    for (let j = 0; j < nIn; j++)
      copy(this.metricTerms.row(j), other.metricTerms.row(j), paddedBytes(nIn));
    this.logNoise = other.logNoise;
    this.width = other.width;
    this.ridge = other.ridge;
  }
}

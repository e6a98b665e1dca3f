// The choices that the sharp fit is made by. A classic model's user would have to find these by tuning.

import { Matrix } from '../../algebra/matrix';
import { create, nIn } from '../../memory/layout';

const START_WIDTH: f64 = 0.5;
const START_RIDGE: f64 = 0.3;

@unmanaged
export class Hyperparameters {
  /** Whether the sharp fit is a local one, and not a joint one. */
  isLocal: bool;
  /** What D is made from. See rebuild/metric.ts. */
  metricTerms: Matrix;
  /** The logarithm of the noise's variance over that of a joint fit's field. */
  logNoise: f64;
  /** A local field's width h, as a multiple of the fields' spacing, and its ridge λ. */
  width: f64;
  ridge: f64;
  /** The sharp fit's squared error on held-out rows, as a share of what the line leaves. */
  unexplained: f64;

  static create(): Hyperparameters {
    const hyperparameters = create<Hyperparameters>();
    hyperparameters.metricTerms = Matrix.create().reset(nIn, nIn);
    hyperparameters.width = START_WIDTH;
    hyperparameters.ridge = START_RIDGE;
    return hyperparameters;
  }

  copyFrom(other: Hyperparameters): void {
    this.isLocal = other.isLocal;
    this.metricTerms.copyFrom(other.metricTerms, nIn, nIn);
    this.logNoise = other.logNoise;
    this.width = other.width;
    this.ridge = other.ridge;
    this.unexplained = other.unexplained;
  }
}

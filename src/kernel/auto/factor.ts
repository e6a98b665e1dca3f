import { Matrix } from '../algebra/matrix';
import { Vector, addScaled, setScaled } from '../math/vector';
import { create, lineBytes, nIn, newVector } from '../memory/layout';

/** A factor of the sharp fit's share in a prediction: a function f(u) of some u(z), with the derivatives of both. */
@unmanaged
export class Factor {
  value: f64;
  slope: f64;
  bend: f64;
  /** u's gradient, and the diagonal of its Hessian. */
  slopes: Vector;
  bends: Vector;

  static create(): Factor {
    const factor = create<Factor>();
    factor.slopes = newVector(lineBytes);
    factor.bends = newVector(lineBytes);
    return factor;
  }

  /** Turns the derivatives of some g into those of its product with this factor. */
  multiply(g: f64, gradient: Vector, hessian: Matrix | null): void {
    if (hessian) hessian.addScaled(this.value - 1, hessian, nIn);
    if (hessian && this.slope) {
      hessian.addOuter(this.slope, gradient, this.slopes, nIn);
      hessian.addOuter((g * this.bend) / 2, this.slopes, this.slopes, nIn);
      for (let j = 0; j < nIn; j++) hessian.row(j)[j] += g * this.slope * this.bends[j];
    }
    setScaled(gradient, this.value, gradient, lineBytes);
    if (this.slope) addScaled(gradient, g * this.slope, this.slopes, lineBytes);
  }
}

// A function's value at one input, with its derivatives by that input. Sums, products and compositions of jets
// follow the rules of calculus, so a formula that is written in jets has exact derivatives.

import { Matrix } from './matrix';
import { Vector, addScaled, fill, setScaled } from '../math/vector';
import { create, lineBytes, lineSize, nIn, newVector } from '../memory/layout';

/** How many derivatives are wanted. */
export enum Order {
  value,
  gradient,
  hessian,
}

/** An operand must have at least the order of the jet that it changes. */
@unmanaged
export class Jet {
  value: f64;
  order: Order;
  /** Its entries after the inputs mean nothing. */
  gradient: Vector;
  /** The lower triangle. */
  hessian: Matrix;

  static create(): Jet {
    const jet = create<Jet>();
    jet.gradient = newVector(lineBytes);
    jet.hessian = Matrix.create();
    return jet;
  }

  /** Makes it a constant. */
  reset(value: f64, order: Order): Jet {
    this.value = value;
    this.order = order;
    if (order >= Order.gradient) fill(this.gradient, 0, lineBytes);
    if (order == Order.hessian) this.hessian.reset(nIn, lineSize);
    return this;
  }

  add(factor: f64, other: Jet): Jet {
    this.value += factor * other.value;
    if (this.order >= Order.gradient) addScaled(this.gradient, factor, other.gradient, lineBytes);
    if (this.order == Order.hessian) this.hessian.addScaled(factor, other.hessian, nIn);
    return this;
  }

  /** Replaces u by f(u), given f, f′ and f″ at u. */
  compose(value: f64, slope: f64, bend: f64): Jet {
    this.value = value;
    if (this.order == Order.hessian) {
      this.hessian.scale(slope, nIn);
      if (bend) this.hessian.addSquareOf(bend, this.gradient, nIn);
    }
    if (this.order >= Order.gradient) setScaled(this.gradient, slope, this.gradient, lineBytes);
    return this;
  }

  /** Replaces u by factor·u + shift. */
  scale(factor: f64, shift: f64): Jet {
    return this.compose(factor * this.value + shift, factor, 0);
  }

  invert(): Jet {
    const inverse = 1 / this.value;
    return this.compose(inverse, -inverse * inverse, 2 * inverse * inverse * inverse);
  }

  multiply(other: Jet): Jet {
    if (this.order == Order.hessian) {
      this.hessian.scale(other.value, nIn);
      this.hessian.addScaled(this.value, other.hessian, nIn);
      this.hessian.addOuter(1, this.gradient, other.gradient, nIn);
    }
    if (this.order >= Order.gradient) {
      setScaled(this.gradient, other.value, this.gradient, lineBytes);
      addScaled(this.gradient, this.value, other.gradient, lineBytes);
    }
    this.value *= other.value;
    return this;
  }

  /**
   * Turns the derivatives by each z_j into those by x_j.
   * @param slopes The first derivatives of z_j by x_j.
   * @param bends The second ones, unless they are 0.
   */
  changeInputs(slopes: Vector, bends: Vector | null): Jet {
    for (let j = 0; this.order == Order.hessian && j < nIn; j++) {
      const row = this.hessian.row(j);
      for (let k = 0; k <= j; k++) row[k] *= slopes[j] * slopes[k];
      if (bends) row[j] += this.gradient[j] * bends[j];
    }
    for (let j = 0; this.order >= Order.gradient && j < nIn; j++) this.gradient[j] *= slopes[j];
    return this;
  }
}

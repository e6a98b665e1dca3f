// The choices that a fit is made by. A classic model's user would have to find these by tuning.

import { Matrix } from '../algebra/matrix';
import { copy, paddedBytes } from '../math/vector';
import { create, nIn } from '../memory/layout';

const START_WIDTH: f64 = 0.5;
const START_RIDGE: f64 = 0.3;

@unmanaged
export class Recipe {
  /**
   * A joint fit is one regression, on z and the fields' activations. A local fit has a regression on
   * z − c in each field, and blends them.
   */
  isJoint: bool;
  /** What D is made from. See rebuild/shape.ts. */
  shape: Matrix;
  /** The logarithm of the noise's variance over that of a joint fit's field. */
  logNoise: f64;
  /** A local field's width h, as a multiple of the typical q, and its ridge λ. */
  width: f64;
  ridge: f64;

  static create(): Recipe {
    const recipe = create<Recipe>();
    recipe.isJoint = true;
    recipe.shape = Matrix.create().reset(nIn, nIn);
    recipe.width = START_WIDTH;
    recipe.ridge = START_RIDGE;
    return recipe;
  }

  copyFrom(other: Recipe): void {
    this.isJoint = other.isJoint;
    for (let j = 0; j < nIn; j++) copy(this.shape.row(j), other.shape.row(j), paddedBytes(nIn));
    this.logNoise = other.logNoise;
    this.width = other.width;
    this.ridge = other.ridge;
  }
}

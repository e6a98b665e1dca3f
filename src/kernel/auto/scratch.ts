// One thread's scratch space for an auto model. Any function may use it, so none keeps anything there unless it says so.

import { Jet } from '../algebra/jet';
import { Regression, Sums } from '../algebra/least-squares';
import { Matrix } from '../algebra/matrix';
import { Vector, paddedBytes } from '../math/vector';
import { create, lineBytes, lineSize, nOut, newVector } from '../memory/layout';
import { MAX_AUTO_FIELDS } from '../protocol';
import { LastingProbe } from './lasting/prediction';
import { MAX_STEP_FEATURES } from './lasting/scaling';
import { CellProbe } from './passing/covariance';

@unmanaged
export class Scratch {
  lasting: LastingProbe;
  cells: CellProbe;
  jet: Jet;
  sums: Sums;
  regression: Regression;
  matrix: Matrix;
  /** Of a line's size. */
  offset: Vector;
  /** For each output. */
  errors: Vector;
  /** Two such rows. */
  targets: Matrix;

  static create(): Scratch {
    const space = create<Scratch>();
    space.lasting = LastingProbe.create();
    space.cells = CellProbe.create();
    space.jet = Jet.create();
    space.sums = create<Sums>().init();
    space.regression = create<Regression>();
    space.regression.targets = nOut;
    space.regression.projection = newVector(
      paddedBytes(lineSize + MAX_AUTO_FIELDS + MAX_STEP_FEATURES + 4),
    );
    space.targets = Matrix.create().reset(2, nOut);
    space.matrix = Matrix.create();
    space.offset = newVector(lineBytes);
    space.errors = newVector(paddedBytes(nOut));
    return space;
  }
}

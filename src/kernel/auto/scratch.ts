// One thread's scratch space for an auto model.

import { Regression, Sums } from '../algebra/least-squares';
import { Matrix } from '../algebra/matrix';
import { Vector, paddedBytes } from '../math/vector';
import { create, lineBytes, lineSize, model, nOut, newVector } from '../memory/layout';
import { MAX_CELLS, Probe } from './broad/covariance';
import { VARIANTS } from './broad/variants';
import { Factor } from './factor';
import { Placement } from './placement';
import { MAX_PLACED_FIELDS } from './sharp/fit';

/** With room for what `dotRows` writes past the last. */
const MAX_FIELDS = 2 * MAX_PLACED_FIELDS + 4;

@unmanaged
export class Scratch {
  /** z, and after it a weight for each field. Together they are a joint fit's features. */
  z: Vector;
  /** D·z */
  pull: Vector;
  /** The nearest field, and its q. */
  nearest: i32;
  nearestQ: f64;
  /** The fields whose weight counts. */
  active: Vector;
  activeCount: i32;
  /** The sum of their weights, and the weight that the line has beside them. */
  fieldWeight: f64;
  lineWeight: f64;

  /** For each output: the line's value, and what the fields add. */
  lineY: Vector;
  fieldY: Vector;
  /** Of a sample, for each output: y less the line's value, and less the whole prediction. */
  targets: Vector;
  errors: Vector;
  /** The variance of the prediction, in units of the noise's. */
  leverage: f64;

  /** Each field's narrow weight, their sum, the leverage's factor, and g. See sharp/gate.ts. */
  narrow: Vector;
  narrowSum: f64;
  support: Factor;
  gate: f64;
  placement: Placement;
  /** ψ, ψ′ and ψ″ of one output. See trust.ts. */
  bounded: f64;
  boundedSlope: f64;
  boundedBend: f64;

  /** For the broad part's current process, and for its predecessor. */
  probe: Probe;
  oldProbe: Probe;
  /** For each output. */
  broadY: Vector;
  /** For each variant of the process, and for each output of each. */
  variances: Vector;
  varianceGradients: Matrix;
  laggedErrors: Vector;
  /** With an entry for each cell. */
  products: Vector;
  solved: Vector;

  /** Of a line's size. */
  narrowGradient: Vector;
  gateGradient: Vector;
  broadGradient: Vector;
  blendGradient: Vector;
  offset: Vector;
  fieldPull: Vector;
  direction: Vector;
  gradient: Vector;
  leverageGradient: Vector;
  weightGradient: Vector;
  /** Of the largest regression's size. */
  gain: Vector;
  regression: Regression;
  sums: Sums;
  gateHessian: Matrix;
  hessian: Matrix;
  /** Any step may use it, but none keeps it. */
  matrix: Matrix;

  @inline get weights(): Vector {
    return this.z.from(lineBytes);
  }

  @inline activeField(index: i32): i32 {
    return <i32>this.active[index];
  }

  /** a·b·g. See blend.ts. */
  @inline get opening(): f64 {
    return this.placement.remoteness.value * this.placement.inRange.value * this.gate;
  }

  /** Near 0 among the fields, and near 1 far from them. */
  @inline get lineShare(): f64 {
    return this.lineWeight / (this.lineWeight + this.fieldWeight);
  }

  static create(): Scratch {
    const space = create<Scratch>();
    space.z = newVector(paddedBytes(lineSize + MAX_FIELDS));
    space.pull = newVector(lineBytes);
    space.active = newVector(paddedBytes(MAX_FIELDS));
    space.lineY = newVector(paddedBytes(nOut));
    space.fieldY = newVector(paddedBytes(nOut));
    space.targets = newVector(paddedBytes(nOut));
    space.errors = newVector(paddedBytes(nOut));
    space.narrow = newVector(paddedBytes(MAX_FIELDS));
    space.placement = Placement.create();
    space.support = Factor.create();
    space.probe = Probe.create();
    space.oldProbe = Probe.create();
    space.broadY = newVector(paddedBytes(nOut));
    space.variances = newVector(paddedBytes(VARIANTS));
    space.varianceGradients = Matrix.create();
    space.laggedErrors = newVector(paddedBytes(VARIANTS * nOut));
    space.products = newVector(paddedBytes(MAX_CELLS + 4));
    space.solved = newVector(paddedBytes(MAX_CELLS + 4));
    space.narrowGradient = newVector(lineBytes);
    space.gateGradient = newVector(lineBytes);
    space.broadGradient = newVector(lineBytes);
    space.blendGradient = newVector(lineBytes);
    space.gateHessian = Matrix.create();
    space.hessian = Matrix.create();
    space.offset = newVector(lineBytes);
    space.fieldPull = newVector(lineBytes);
    space.direction = newVector(lineBytes);
    space.gradient = newVector(lineBytes);
    space.leverageGradient = newVector(lineBytes);
    space.weightGradient = newVector(lineBytes);
    space.gain = newVector(paddedBytes(lineSize + MAX_FIELDS));
    space.regression = create<Regression>();
    space.regression.projection = newVector(paddedBytes(lineSize + MAX_FIELDS));
    space.sums = create<Sums>().init();
    space.matrix = Matrix.create();
    return space;
  }
}

/** Threads that work on a model at once have different indices. */
export function scratchAt(threadIndex: i32): Scratch {
  return changetype<Scratch>(model().workspaces[threadIndex]);
}

export function provideScratch(threads: i32): void {
  const spaces = model().workspaces;
  while (spaces.length < threads) spaces.push(changetype<usize>(Scratch.create()));
}

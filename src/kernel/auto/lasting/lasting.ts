// The lasting part, which all sources share. A rebuild makes one, and learning.ts then changes its fits and its
// range. Copies of it answer. prediction.ts has its formulas.

import { Matrix } from '../../algebra/matrix';
import { Vector, copy, paddedBytes } from '../../math/vector';
import { create, lineSize, nIn, nOut, newVector } from '../../memory/layout';
import { MAX_AUTO_FIELDS } from '../../protocol';
import { MAX_GROUPS } from '../kept-rows';
import { Fences, MARK_COUNT } from './fences';
import { Fit } from './fit';
import { Scaling } from './scaling';

@unmanaged
export class Lasting {
  scaling: Scaling;
  fences: Fences;
  /** What the sharp fit's D is made from. See rebuild/metric.ts. */
  metricTerms: Matrix;
  /** The logarithm of the noise's variance over that of a sharp field. */
  logNoise: f64;
  /** The sharp fit's squared error on held-out rows, as a share of what the line leaves. */
  unexplained: f64;
  /** The number of the sample from which on the function was last found changed, or 0. */
  changedAt: f64;
  /**
   * Whether the rows are those of a control loop on a thin path. A tuned fit would explain a load by the tracking
   * error that it causes, and its slopes across the path would throw the robot. So the sharp fit then has round
   * fields and much noise, and takes no more rows than the broad one.
   */
  isCautious: bool;
  /** Whether the sharp fit counts only among the rows. One that was tuned on a path is not to be trusted beside it. */
  isGated: bool;
  /** 1 if a cautious sharp fit has left little of the rows that it was made from, and 0 if it has always left much. */
  cleanness: f64;
  /** Of a copy that answers: `AutoState.doubt`, as it was when the copy was made. */
  doubt: f64;

  /** The cautious fit. Its fields are wide and round, and it takes much of y for noise. */
  broad: Fit;
  /** It fits what the line leaves. */
  sharp: Fit;
  /** How many rows of each group it has learned. */
  groupRows: Vector;

  // These have a row or an entry for each output, in standardised units.
  line: Matrix;
  /** λ: how much of the line goes on beyond the rows. */
  freeShares: Vector;
  /** τ: how far the sharp fit counts among the rows. */
  sharpShares: Vector;
  /** The deviations of the errors on held-out rows: of the whole, and of the broad fit alone. */
  noise: Vector;
  broadNoise: Vector;
  /** The variance of a sample around the mean of its cell. */
  scatter: Vector;
  /** What large errors near each sharp field add to the square of conf. */
  localVariances: Matrix;
  /** The mean squared gradient by each input. */
  steepness: Matrix;

  static create(): Lasting {
    const lasting = create<Lasting>();
    lasting.scaling = Scaling.create();
    lasting.fences = Fences.create();
    lasting.metricTerms = Matrix.create().reset(nIn, nIn);
    lasting.cleanness = 1;
    lasting.broad = Fit.create(lasting.scaling, MAX_GROUPS);
    lasting.sharp = Fit.create(lasting.scaling, MAX_AUTO_FIELDS);
    lasting.groupRows = newVector(paddedBytes(MAX_GROUPS));
    lasting.line = Matrix.create().reset(nOut, lineSize);
    lasting.freeShares = newVector(paddedBytes(nOut));
    lasting.sharpShares = newVector(paddedBytes(nOut));
    lasting.noise = newVector(paddedBytes(nOut));
    lasting.broadNoise = newVector(paddedBytes(nOut));
    lasting.scatter = newVector(paddedBytes(nOut));
    lasting.localVariances = Matrix.create();
    lasting.steepness = Matrix.create().reset(nOut, nIn);
    return lasting;
  }

  /** Whether there has been a sample. */
  @inline get exists(): bool {
    return this.sharp.fields.count > 0;
  }

  /** Takes all that a prediction needs. */
  copyFrom(other: Lasting): void {
    const fields = other.sharp.fields.count;
    this.inherit(other);
    this.isCautious = other.isCautious;
    this.isGated = other.isGated;
    this.scaling.copyFrom(other.scaling);
    this.broad.copyFrom(other.broad);
    this.sharp.copyFrom(other.sharp);
    this.line.copyFrom(other.line, nOut, lineSize);
    copy(this.freeShares, other.freeShares, paddedBytes(nOut));
    copy(this.scatter, other.scatter, paddedBytes(nOut));
    this.localVariances.copyFrom(other.localVariances, nOut, fields);
    this.steepness.copyFrom(other.steepness, nOut, nIn);
  }

  /** Takes what a rebuild goes on from. Learning changes none of it. */
  inherit(other: Lasting): void {
    this.fences.marks.copyFrom(other.fences.marks, nIn + nOut, MARK_COUNT);
    this.metricTerms.copyFrom(other.metricTerms, nIn, nIn);
    this.logNoise = other.logNoise;
    this.unexplained = other.unexplained;
    this.changedAt = other.changedAt;
    this.cleanness = other.cleanness;
    copy(this.sharpShares, other.sharpShares, paddedBytes(nOut));
    copy(this.noise, other.noise, paddedBytes(nOut));
    copy(this.broadNoise, other.broadNoise, paddedBytes(nOut));
  }
}

// Describes an auto model's sharp fit, without its steps, as the C library's receptive fields, in raw units, each with one direction.
//
// That library always divides by the sum of the activations. So a file has one more field, which holds the
// line and has the same weight everywhere. That weight is so large that the sum is as good as constant.

import { fieldLayouts } from '../../../formats/model/records.js';
import type {
  Dimensions,
  FieldMember,
  FieldRecord,
  RecordLayout,
} from '../../../formats/model/records.js';
import { FitMember } from '../../../kernel/protocol.js';
import { cholesky, matrixOf, toColumns } from '../../matrix.js';
import { finite } from '../../receptive-fields.js';
import { rowStride, type Kernel } from '../kernel.js';

const LINE_WEIGHT = 1e13;
/** A field has a constant weight if its centre is this many deviations away, and its metric tiny. */
const LINE_DISTANCE = 1e14;
/** Enough for the C library to trust a field and use its direction. */
const SAMPLES_SEEN = 1e6;
/** Keeps a metric positive definite when it ignores a constant input. */
const JITTER = 1e-12;

/** A linear model in raw units. */
export interface Plane {
  /** The point at which the plane equals `value`. */
  at: number[];
  value: number;
  slope: number[];
}

/** It reads the fit once, so make a new one after the model has learned. */
export class AutoFields {
  readonly layout: RecordLayout<FieldMember>;
  private readonly mean: Float64Array;
  private readonly scale: Float64Array;
  private readonly shape: { D: number[]; M: number[] };

  constructor(
    private readonly kernel: Kernel,
    private readonly dimensions: Dimensions,
  ) {
    const { nIn, nOut } = dimensions;
    this.layout = fieldLayouts(nIn)(1);
    this.mean = this.member(FitMember.mean, 0, nIn + nOut);
    this.scale = this.member(FitMember.scale, 0, nIn + nOut);

    const rows = Array.from({ length: nIn }, (_, i) => this.member(FitMember.metric, i, nIn));
    const D = matrixOf(nIn, nIn, (i, j) => rows[i][j]);
    const definite = D.map((row, i) => row.with(i, row[i] * (1 + JITTER) + JITTER ** 2));
    const M = cholesky(definite) ?? matrixOf(nIn, nIn, () => 0);
    const raw = (entry: (i: number, j: number) => number): number[] =>
      Array.from(toColumns(matrixOf(nIn, nIn, (i, j) => entry(i, j) / this.scale[j])));
    this.shape = { D: raw((i, j) => D[i][j] / this.scale[i]), M: raw((i, j) => M[i][j]) };
  }

  private member(member: FitMember, row: number, length: number): Float64Array {
    return this.kernel.view(this.kernel.call.fitMember(member, row), length);
  }

  /** The line plus `added`, which has slopes by z and then a value at `centre`. */
  private plane(output: number, centre: Float64Array, added: ArrayLike<number>): Plane {
    const { nIn } = this.dimensions;
    const line = this.member(FitMember.line, output, nIn + 1).slice();
    this.member(FitMember.coefficients, output, nIn + 1).forEach((c, j) => (line[j] += c));
    const scale = this.scale[nIn + output];
    const value = centre.reduce((sum, z, j) => sum + line[j] * z, line[nIn] + added[nIn]);
    return {
      at: Array.from(centre, (z, j) => this.mean[j] + this.scale[j] * z),
      value: this.mean[nIn + output] + scale * value,
      slope: Array.from(centre, (_, j) => (scale * (line[j] + added[j])) / this.scale[j]),
    };
  }

  /** @param height What the field's coefficient is multiplied by. */
  planeOf(output: number, index: number, height = 1): Plane {
    const { nIn } = this.dimensions;
    const centre = this.member(FitMember.centres, index, nIn);
    const column = rowStride(nIn + 1) + index;
    const coefficient = this.member(FitMember.coefficients, output, column + 1)[column];
    return this.plane(output, centre, new Float64Array(nIn + 1).with(nIn, height * coefficient));
  }

  recordOf(output: number, { at, value, slope }: Plane, shape = this.shape, c = at): FieldRecord {
    const { nIn } = this.dimensions;
    const steepness = Math.hypot(...slope);
    const direction = slope.map((entry, j) => (steepness ? entry / steepness : Number(j === 0)));
    const variances = Array.from(this.scale.subarray(0, nIn), (scale) => scale ** 2);
    const scoreVariance = direction.reduce((sum, entry, j) => sum + entry ** 2 * variances[j], 0);
    const noise = this.member(FitMember.noise, 0, output + 1)[output] * this.scale[nIn + output];
    const members: Partial<Record<FieldMember, number[]>> = {
      ...shape,
      c,
      mean_x: at,
      var_x: variances,
      beta0: [value],
      beta: [steepness],
      U: direction,
      P: direction,
      SSs2: [SAMPLES_SEEN * scoreVariance],
      sum_w: [SAMPLES_SEEN],
      n_data: [SAMPLES_SEEN],
      sum_e_cv2: [SAMPLES_SEEN * noise ** 2],
      lambda: [1],
      trustworthy: [1],
    };
    const values = new Float64Array(this.layout.length);
    for (const [name, numbers] of Object.entries(members)) {
      const { offset } = this.layout.slots[name as FieldMember];
      numbers.forEach((number, i) => (values[offset + i] = finite(number)));
    }
    return { nReg: 1, values };
  }

  /**
   * A filler field, too far away to be activated. A file's size is fixed beforehand, and the refit for it
   * may give fewer fields.
   */
  private unreachedRecord(output: number): FieldRecord {
    const plane = this.planeOf(output, 0);
    const far = plane.at.map((value, j) => value + LINE_DISTANCE * this.scale[j]);
    return this.recordOf(output, plane, this.shape, far);
  }

  /**
   * One field of the model's file. The line's field comes first, since the classic learner sums the fields'
   * predictions as differences from the first one's.
   */
  fileRecord(output: number, index: number): FieldRecord {
    const { call } = this.kernel;
    if (index > call.fitFieldCount()) return this.unreachedRecord(output);
    if (index) return this.recordOf(output, this.planeOf(output, index - 1, LINE_WEIGHT));

    const { nIn } = this.dimensions;
    const line = this.plane(output, new Float64Array(nIn), new Float64Array(nIn + 1));
    const distance = LINE_DISTANCE * this.scale[0];
    // A weight above 1 takes a negative q.
    const shape = { D: [(-2 * Math.log(LINE_WEIGHT)) / distance ** 2], M: [0] };
    return this.recordOf(output, line, shape, line.at.with(0, line.at[0] + distance));
  }
}

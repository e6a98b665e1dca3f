// How a broad process sees an input. z is centred and scaled, and levels off beyond the range of the cells, so
// that no prediction can run away however far out a query lies.

import { measureColumns } from '../../algebra/moments';
import { flushed, within } from '../../math/finite';
import { Vector, paddedBytes } from '../../math/vector';
import { create, lineBytes, nIn, nOut, newVector } from '../../memory/layout';
import { KeptRows } from '../kept-rows';

/** An input's range in scales. For uniform values, a scale is then about a deviation. */
const SCALES_IN_RANGE: f64 = 3.5;
/** z goes no further than this beyond the range. */
export const OVERHANG: f64 = 1.5;
/** A constant input has no range to take a scale from, so its scale is this share of its value. */
const CONSTANT_SCALE: f64 = 0.1;
/** Keeps every later product finite. */
const MAX_SCALES: f64 = 1e30;

/** An input as a process sees it. */
@unmanaged
export class Point {
  /** With a 1 after it. */
  z: Vector;
  /** The first and the second derivative of each entry by its raw input. */
  slope: Vector;
  bend: Vector;
  /** For each input, how much levelling off has reduced z, in scales. It is 0 within the range. */
  excess: Vector;

  /** @param zBytes The room for z and what follows it. */
  static create(zBytes: usize): Point {
    const point = create<Point>();
    point.z = newVector(zBytes);
    point.slope = newVector(lineBytes);
    point.bend = newVector(lineBytes);
    point.excess = newVector(lineBytes);
    return point;
  }
}

@unmanaged
export class Scaling {
  /** Of x and then y. */
  mean: Vector;
  deviation: Vector;
  /** Of the inputs. A constant one has a scale all the same. */
  scale: Vector;
  /** The cells' range, in scales from the mean. */
  least: Vector;
  most: Vector;
  /** Each input's share in a distance. Those of the inputs that vary add up to 1. */
  share: Vector;

  static create(): Scaling {
    const scaling = create<Scaling>();
    scaling.mean = newVector(paddedBytes(nIn + nOut));
    scaling.deviation = newVector(paddedBytes(nIn + nOut));
    scaling.scale = newVector(lineBytes);
    scaling.least = newVector(lineBytes);
    scaling.most = newVector(lineBytes);
    scaling.share = newVector(lineBytes);
    return scaling;
  }

  /** Sets all but the shares. */
  measure(cells: KeptRows): void {
    measureColumns(cells.values, cells.count, nIn + nOut, this.mean, this.deviation);
    for (let j = 0; j < nIn; j++) {
      let least = Infinity;
      let most = -Infinity;
      for (let i = 0; i < cells.count; i++) {
        const x = cells.row(i)[j];
        if (x < least) least = x;
        if (x > most) most = x;
      }
      const varies = this.deviation[j] > 0;
      const scale = varies
        ? (most - least) / SCALES_IN_RANGE
        : CONSTANT_SCALE * (flushed(this.mean[j]) ? abs(this.mean[j]) : 1);
      this.scale[j] = scale;
      this.least[j] = varies ? (least - this.mean[j]) / scale : 0;
      this.most[j] = varies ? (most - this.mean[j]) / scale : 0;
    }
  }

  @inline isConstant(input: i32): bool {
    return !this.deviation[input];
  }

  /** Sets the point for x. An input that is u·OVERHANG out of range gets a z that is OVERHANG·u/√(1 + u²) out. */
  place(x: Vector, point: Point): void {
    for (let j = 0, n = nIn; j < n; j++) {
      const perScale = 1 / this.scale[j];
      const scales = flushed((x[j] - this.mean[j]) * perScale);
      if (scales >= this.least[j] && scales <= this.most[j]) {
        point.z[j] = scales;
        point.slope[j] = perScale;
        point.bend[j] = point.excess[j] = 0;
        continue;
      }
      const edge = scales < this.least[j] ? this.least[j] : this.most[j];
      const u = within(scales - edge, -MAX_SCALES, MAX_SCALES) / OVERHANG;
      const flattening = 1 / sqrt(1 + u * u);
      point.z[j] = edge + OVERHANG * u * flattening;
      point.slope[j] = flattening * flattening * flattening * perScale;
      point.bend[j] = ((-3 * u) / OVERHANG) * flattening * flattening * point.slope[j] * perScale;
      point.excess[j] = OVERHANG * u * (1 - flattening);
    }
    point.z[nIn] = 1;
  }
}

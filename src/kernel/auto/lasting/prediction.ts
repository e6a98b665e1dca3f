// What the lasting part predicts. In standardised units, with B the broad fit and S the sharp one,
//
//   y = ψ(λ·line) + B + τ·g·((1 − λ)·line + S − B),   g = 1 / (1 + (u/U)⁸).
//
// The novelty u is the squared distance from the broad fit's centres, in their spacings. So the sharp fit counts
// among the rows, and the broad one elsewhere. y has g only where `isGated` says so.
// Only the first term sees the inputs before they level off, and ψ
// bounds it. The variance of a later sample's error is
//
//   noise²·(1 + u) + the local variance + the scatter + (1 − g)²·(broad noise² + φ·d²·steepness) + Σ steepness·excess²,
//
// where d² is u as a mean squared distance. All derivatives are by the inputs in deviations.

import { Jet, Order } from '../../algebra/jet';
import { exp } from '../../math/exp';
import { cube } from '../../math/finite';
import { Vector, larger, paddedBytes, sumOf } from '../../math/vector';
import { create, nIn, newVector, uses } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { FieldProbe, Fields } from './fields';
import { addLine } from './fit';
import { Lasting } from './lasting';
import { MAX_STEP_FEATURES, Point } from './scaling';

/** The broad fields' squared length, as a mean squared distance in deviations. */
export const BROAD_SQUARE: f64 = 0.36;
/** U */
export const HALVING_NOVELTY: f64 = 8;
/** φ: away from the rows, the slopes may be wrong by the root of this share. */
export const SLOPE_DOUBT: f64 = 0.1;
/** ψ's bound, in deviations. */
export const FREE_BOUND: f64 = 1e4;
/** Local variances are averaged with weights of this sharpness over the spacing. */
export const LOCAL_SHARPNESS: f64 = 1.4;
/** An input is covered up to this mean squared distance from the nearest row, plus so many spacings. */
const COVERED_SQUARE: f64 = 0.6;
const COVERED_SPACINGS: f64 = 6;
/** `maxW` is the default cutoff there: this is −ln 0.001. */
export const EXPONENT_WHEN_FAR: f64 = 6.907755278982137;

/** Evaluates a lasting part at one input. Call `moveTo` first. The jets that it returns last until the next call. */
@unmanaged
export class LastingProbe {
  point: Point;
  broad: FieldProbe;
  sharp: FieldProbe;
  steps: Vector;
  /** u and g */
  novelty: Jet;
  gate: Jet;
  private lasting: Lasting;
  /** 1/Σ w, for the local variances. */
  private perWeight: Jet;
  private result: Jet;
  private term: Jet;
  private line: Jet;

  static create(): LastingProbe {
    const probe = create<LastingProbe>();
    probe.point = Point.create();
    probe.broad = FieldProbe.create();
    probe.sharp = FieldProbe.create();
    probe.steps = newVector(paddedBytes(MAX_STEP_FEATURES));
    probe.novelty = Jet.create();
    probe.gate = Jet.create();
    probe.perWeight = Jet.create();
    probe.result = Jet.create();
    probe.term = Jet.create();
    probe.line = Jet.create();
    return probe;
  }

  /** @param order The highest that will be asked for. */
  moveTo(lasting: Lasting, x: Vector, order: Order): void {
    const z = this.point.z;
    this.lasting = lasting;
    lasting.scaling.place(x, this.point);
    lasting.scaling.findSteps(z, this.steps);
    this.broad.measure(lasting.broad.fields, z);
    this.findGate(order);
    this.broad.weigh(1, 0);
    this.sharp.measure(lasting.sharp.fields, z);
    this.sharp.weigh(1, 0);
  }

  /** u = ln(1 + 1/N), where N = Σ exp(−q / spacing). */
  private findGate(order: Order): void {
    const broad = this.broad;
    const spacing = broad.fields.spacing;
    broad.weigh(2 / spacing, broad.nearestQ);
    const novelty = broad.addSum(null, this.novelty.reset(0, order));
    const perSum = 1 / novelty.value;
    const v = broad.nearestQ / spacing + Math.log(perSum);
    const slope = 1 / (1 + exp(-v));
    novelty.compose(v, -perSum, perSum * perSum);
    novelty.compose(v - Math.log(slope), slope, slope * (1 - slope));

    const perHalving = uses(Mechanism.gate) ? 1 / HALVING_NOVELTY : 0;
    const gate = this.gate.reset(0, order).add(perHalving, novelty);
    const sixth = cube(gate.value * gate.value);
    gate.compose(1 + sixth * gate.value * gate.value, 8 * sixth * gate.value, 56 * sixth).invert();
  }

  /** B, in standardised units and by z. */
  broadY(output: i32, order: Order): Jet {
    const jet = this.result.reset(0, order);
    return this.lasting.broad.addY(output, this.point.z, this.broad, this.steps, jet);
  }

  /** (1 − λ)·line + S, likewise. */
  sharpY(output: i32, order: Order): Jet {
    const lasting = this.lasting;
    const jet = this.term.reset(0, order);
    lasting.sharp.addY(output, this.point.z, this.sharp, this.steps, jet);
    return addLine(1 - lasting.freeShares[output], lasting.line.row(output), this.point.z, jet);
  }

  /** In raw units. */
  y(output: i32, order: Order): Jet {
    const lasting = this.lasting;
    const y = this.broadY(output, order);
    const correction = this.sharpY(output, order).add(-1, y);
    if (lasting.isGated) correction.multiply(this.gate);
    const scale = lasting.scaling.scale[nIn + output];
    correction
      .scale(lasting.sharpShares[output] * scale, 0)
      .changeInputs(this.point.slope, this.point.bend);
    y.changeInputs(this.point.slope, this.point.bend);
    if (lasting.freeShares[output])
      y.add(1, freeLine(lasting, output, this.point, this.line.reset(0, order)));
    return y.scale(scale, lasting.scaling.mean[nIn + output]).add(1, correction);
  }

  /** The part of the latest `y` that a passing part takes back around its source. */
  doubtful(): Jet {
    return this.term.scale(this.lasting.doubt, 0);
  }

  /** Call it before `variance`, and after the last `y`. */
  prepareVariances(order: Order): void {
    const sharp = this.sharp;
    sharp.weigh(LOCAL_SHARPNESS / sharp.fields.spacing, sharp.nearestQ);
    sharp.addSum(null, this.perWeight.reset(0, order)).invert();
  }

  /** In raw units, with at most a gradient. */
  variance(output: i32, order: Order): Jet {
    const lasting = this.lasting;
    const point = this.point;
    const noise = lasting.noise[output] * lasting.noise[output];
    const broadNoise = lasting.broadNoise[output] * lasting.broadNoise[output];
    const steepness = lasting.steepness.row(output);
    const perNovelty = SLOPE_DOUBT * BROAD_SQUARE * this.broad.fields.spacing;

    const variance = this.result.reset(0, order);
    this.sharp.addSum(lasting.localVariances.row(output), variance).multiply(this.perWeight);
    variance.add(noise, this.novelty).scale(1, noise + lasting.scatter[output]);
    const far = this.term.reset(broadNoise, order);
    far.add(perNovelty * sumOf(steepness, paddedBytes(nIn)), this.novelty);
    const closed = this.line.reset(1, order).add(-1, this.gate);
    variance.add(1, far.multiply(closed).multiply(closed)).changeInputs(point.slope, null);
    for (let j = 0, n = nIn; j < n; j++) {
      const factor = (steepness[j] + noise) * point.excess(j);
      variance.value += factor * point.excess(j);
      if (order > Order.value) variance.gradient[j] += 2 * factor * (1 - point.slope[j]);
    }
    const scale = lasting.scaling.scale[nIn + output];
    return variance.scale(scale * scale, 0);
  }

  /** The most that levelling off holds any input back. */
  get excess(): f64 {
    let excess = 0.0;
    for (let j = 0, n = nIn; j < n; j++) excess = larger(excess, abs(this.point.excess(j)));
    return excess;
  }

  /** −ln `maxW`. It grows with the distance from the nearest centre, and beyond an input's range. */
  get remoteness(): f64 {
    const fromRows = (EXPONENT_WHEN_FAR * this.broad.nearestQ) / farQ(this.broad.fields);
    return larger(fromRows, this.excess * this.excess);
  }
}

/** The q from the nearest broad field at which an input is no longer covered. */
export function farQ(broad: Fields): f64 {
  return COVERED_SQUARE / BROAD_SQUARE + COVERED_SPACINGS * broad.spacing;
}

/** Sets a jet that is 0 to ψ(λ·line), with ψ(v) = v/√(1 + (v/bound)²). */
export function freeLine(lasting: Lasting, output: i32, point: Point, jet: Jet): Jet {
  const v = addLine(lasting.freeShares[output], lasting.line.row(output), point.free, jet).value;
  const flat = 1 / (1 + (v / FREE_BOUND) * (v / FREE_BOUND));
  const slope = flat * sqrt(flat);
  return jet.compose(v * sqrt(flat), slope, (-3 * v * flat * slope) / (FREE_BOUND * FREE_BOUND));
}

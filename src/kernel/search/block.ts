// A block holds the centres and metrics of eight fields, packed one dimension after another. That
// lets SIMD compute q for all eight at once, without touching the fields themselves.

import { Field, Output, dense, nIn, row, vectorBytes } from '../memory/layout';
import { PAIR, Vector, addProduct, both, mul, sub } from '../math/vector';
import { Workspace } from '../memory/workspace';

export const SLOTS = 8;
/** The size of a "lane", which is one double for each of the eight slots. */
export const LANE_BYTES: usize = 64;

@unmanaged
export class Block {
  count: i32;
  /** Only in a tree: the height (0 for a leaf), the parent branch, and this block's slot in it. */
  height: i32;
  parent: usize;
  slot: i32;

  /** What a slot stands for: a field's list index in a leaf, a block's address in a branch. */
  @inline
  item(slot: i32): usize {
    return load<usize>(changetype<usize>(this) + <usize>slot * sizeof<usize>(), 32);
  }

  @inline
  setItem(slot: i32, item: usize): void {
    store<usize>(changetype<usize>(this) + <usize>slot * sizeof<usize>(), item, 32);
  }

  @inline
  get lanes(): Vector {
    return changetype<Vector>(changetype<usize>(this) + LANE_BYTES);
  }
}

/**
 * Makes an empty leaf. For each input j, its lanes are c_j, D_jj and, if metrics are dense, D_jl +
 * D_lj for l < j. An unused slot has a NaN centre, so its q fails every comparison.
 */
export function newLeaf(output: Output): Block {
  const leaf = changetype<Block>(output.freeLeaves.take(leafBytes(), output.blockArena));
  for (let slot = 0; slot < SLOTS; slot++) leaf.lanes[slot] = NaN;
  return leaf;
}

function lanesBefore(input: i32): i32 {
  return 2 * input + (dense ? (input * (input - 1)) / 2 : 0);
}

export function leafBytes(): usize {
  return <usize>(1 + lanesBefore(nIn)) * LANE_BYTES;
}

export function leafOf(field: Field): Block {
  return changetype<Block>(field.leaf);
}

export function putInSlot(field: Field, leaf: Block, slot: i32): void {
  field.leaf = changetype<usize>(leaf);
  field.slot = slot;
  leaf.setItem(slot, field.index);
  for (let j = 0; j < nIn; j++) leaf.lanes[lanesBefore(j) * SLOTS + slot] = field.c[j];
  packMetric(field);
}

export function vacateLastSlot(leaf: Block): void {
  leaf.lanes[--leaf.count] = NaN;
}

/** Copies the field's D into its slot. `putInSlot` has already copied the centre. */
export function packMetric(field: Field): void {
  const n = nIn;
  const D = field.metric.D;
  let lane = leafOf(field).lanes.from(<usize>field.slot * 8);
  if (!dense) {
    for (let j = 0; j < n; j++, lane = lane.from(2 * LANE_BYTES)) lane[SLOTS] = D[j];
    return;
  }
  const bytes = vectorBytes;
  for (let j = 0; j < n; j++) {
    const D_j = row(D, j);
    lane[SLOTS] = D_j[j];
    lane = lane.from(2 * LANE_BYTES);
    for (let l = 0, D_l = D; l < j; l++, D_l = D_l.from(bytes), lane = lane.from(LANE_BYTES)) {
      lane[0] = D_j[l] + D_l[j];
    }
  }
}

export class Leaf {
  /**
   * Writes q = Σ_j d_j·(D_jj·d_j + Σ_{l<j} (D_jl + D_lj)·d_l) for each slot. Zeros off the diagonal
   * do not change the sum by a single bit, so a model gives identical results whether its metrics
   * are stored as dense or as diagonal.
   */
  @inline
  static measure(leaf: Block, space: Workspace, q: Vector): void {
    if (dense) Leaf.measureDense(leaf, space, q);
    else Leaf.measureDiagonal(leaf, space.x, q);
  }

  @inline
  static measureDiagonal(leaf: Block, x: Vector, q: Vector): void {
    let q0 = both(0);
    let q1 = q0;
    let q2 = q0;
    let q3 = q0;
    let c = leaf.lanes;
    for (let j = 0, n = nIn; j < n; j++, c = c.from(2 * LANE_BYTES)) {
      const x_j = x.both(j);
      q0 = addSquare(q0, sub(x_j, c.lane(0, 0)), c.lane(1, 0));
      q1 = addSquare(q1, sub(x_j, c.lane(0, 1)), c.lane(1, 1));
      q2 = addSquare(q2, sub(x_j, c.lane(0, 2)), c.lane(1, 2));
      q3 = addSquare(q3, sub(x_j, c.lane(0, 3)), c.lane(1, 3));
    }
    setLane(q, q0, q1, q2, q3);
  }

  static measureDense(leaf: Block, space: Workspace, q: Vector): void {
    const x = space.x;
    let q0 = both(0);
    let q1 = q0;
    let q2 = q0;
    let q3 = q0;
    let lane = leaf.lanes;
    for (let j = 0, n = nIn; j < n; j++) {
      const x_j = x.both(j);
      const d = space.offsets.from(<usize>j * LANE_BYTES);
      setLane(
        d,
        sub(x_j, lane.lane(0, 0)),
        sub(x_j, lane.lane(0, 1)),
        sub(x_j, lane.lane(0, 2)),
        sub(x_j, lane.lane(0, 3)),
      );
      let sum0 = mul(lane.lane(1, 0), d.lane(0, 0));
      let sum1 = mul(lane.lane(1, 1), d.lane(0, 1));
      let sum2 = mul(lane.lane(1, 2), d.lane(0, 2));
      let sum3 = mul(lane.lane(1, 3), d.lane(0, 3));
      lane = lane.from(2 * LANE_BYTES);
      for (let d_l = space.offsets; d_l != d; d_l = d_l.from(LANE_BYTES)) {
        sum0 = addProduct(sum0, lane.lane(0, 0), d_l.lane(0, 0));
        sum1 = addProduct(sum1, lane.lane(0, 1), d_l.lane(0, 1));
        sum2 = addProduct(sum2, lane.lane(0, 2), d_l.lane(0, 2));
        sum3 = addProduct(sum3, lane.lane(0, 3), d_l.lane(0, 3));
        lane = lane.from(LANE_BYTES);
      }
      q0 = addProduct(q0, sum0, d.lane(0, 0));
      q1 = addProduct(q1, sum1, d.lane(0, 1));
      q2 = addProduct(q2, sum2, d.lane(0, 2));
      q3 = addProduct(q3, sum3, d.lane(0, 3));
    }
    setLane(q, q0, q1, q2, q3);
  }
}

/** sum + weight·d² */
export function addSquare(sum: v128, d: v128, weight: v128): v128 {
  return addProduct(sum, mul(weight, d), d);
}

export function setLane(lane: Vector, pair0: v128, pair1: v128, pair2: v128, pair3: v128): void {
  lane.setPair(0, pair0);
  lane.setPair(PAIR, pair1);
  lane.setPair(2 * PAIR, pair2);
  lane.setPair(3 * PAIR, pair3);
}

/** One bit for each of the eight values that is at most `reach`. */
export function slotsWithin(q: Vector, reach: v128): i32 {
  const low = i32x4.shuffle(
    f64x2.le(q.lane(0, 0), reach),
    f64x2.le(q.lane(0, 1), reach),
    0,
    2,
    4,
    6,
  );
  const high = i32x4.shuffle(
    f64x2.le(q.lane(0, 2), reach),
    f64x2.le(q.lane(0, 3), reach),
    0,
    2,
    4,
    6,
  );
  return i32x4.bitmask(low) | (i32x4.bitmask(high) << 4);
}

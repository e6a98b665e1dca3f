// A branch of the search tree. For each of its eight children, it keeps the bounding box of the
// centres in that subtree, and weights δ such that dᵀDd ≥ Σ_j δ_j·d_j² for every field there. So
// Σ_j δ_j·(distance from x_j to the box)² is a lower bound on the q of all those fields.

import { Block, LANE_BYTES, SLOTS, addSquare, leafOf, setLane } from './block';
import { Field, Output, dense, diagonal, nIn, row } from '../memory/layout';
import { Vector, both, fill, larger, smaller, sub } from '../math/vector';

/**
 * Weights are stored scaled down by this factor. That absorbs rounding errors, and most later
 * changes to a metric then need no update of the bounds.
 */
const SLACK: f64 = 0.97;
const ROUNDING: f64 = 1e-9;

// For each input, a branch has these three lanes.
const LOW = 0;
const HIGH = 1;
const WEIGHT = 2;
const INPUT_BYTES: usize = 3 * LANE_BYTES;

export function branchBytes(): usize {
  return LANE_BYTES + <usize>nIn * INPUT_BYTES;
}

export function newBranch(output: Output, height: i32): Block {
  const branch = changetype<Block>(output.freeBranches.take(branchBytes(), output.blockArena));
  branch.height = height;
  return branch;
}

function boundsOf(branch: Block, slot: i32, input: i32): Vector {
  return branch.lanes.from(<usize>input * INPUT_BYTES + <usize>slot * 8);
}

/** Resets a child's bounds to those of an empty subtree. */
export function emptyBounds(branch: Block, slot: i32): void {
  for (let j = 0; j < nIn; j++) {
    const bounds = boundsOf(branch, slot, j);
    bounds[LOW * SLOTS] = Infinity;
    bounds[HIGH * SLOTS] = -Infinity;
    bounds[WEIGHT * SLOTS] = f64.MAX_VALUE;
  }
}

/**
 * Weights for a dense metric, by Gershgorin's theorem on D scaled to a unit diagonal. If the
 * off-diagonal entries are too large for that, the weights are 0, so the field is never skipped.
 */
function weightsOfDense(D: Vector, weights: Vector): Vector {
  for (let j = 0; j < nIn; j++) {
    let share = 1 - ROUNDING;
    for (let l = 0; l < nIn; l++) {
      if (l != j)
        share -= (0.5 * abs(row(D, j)[l] + row(D, l)[j])) / Math.sqrt(row(D, j)[j] * row(D, l)[l]);
    }
    if (!(share > 0 && row(D, j)[j] > 0)) {
      fill(weights, 0, <usize>nIn * 8);
      break;
    }
    weights[j] = share * row(D, j)[j];
  }
  return weights;
}

/** Widens the bounds in all of a field's ancestors until they hold for that field. */
export function enclose(field: Field, scratch: Vector): void {
  const weights = dense ? weightsOfDense(field.metric.D, scratch) : field.metric.D;
  const leaf = leafOf(field);
  for (let j = 0; j < nIn; j++) {
    const c = field.c[j];
    // Bounds only get looser toward the root, so if the leaf's own bounds hold, all of them do.
    const lowest = boundsAbove(leaf, j);
    const inBox = c >= lowest[LOW * SLOTS] && c <= lowest[HIGH * SLOTS];
    if (inBox && weights[j] * (1 - ROUNDING) >= lowest[WEIGHT * SLOTS]) continue;
    for (let block = leaf; block.parent; block = changetype<Block>(block.parent)) {
      const bounds = boundsAbove(block, j);
      bounds[LOW * SLOTS] = smaller(bounds[LOW * SLOTS], c);
      bounds[HIGH * SLOTS] = larger(bounds[HIGH * SLOTS], c);
      bounds[WEIGHT * SLOTS] = smaller(bounds[WEIGHT * SLOTS], SLACK * weights[j]);
    }
  }
}

function boundsAbove(block: Block, input: i32): Vector {
  return boundsOf(changetype<Block>(block.parent), block.slot, input);
}

function gap(x: v128, lanes: Vector, pair: usize): v128 {
  return sub(x, f64x2.pmin(f64x2.pmax(x, lanes.lane(LOW, pair)), lanes.lane(HIGH, pair)));
}

export class Branch {
  /** Writes for each child a lower bound on the q of the fields below it. */
  @inline
  static measure(branch: Block, x: Vector, q: Vector): void {
    let q0 = both(0);
    let q1 = q0;
    let q2 = q0;
    let q3 = q0;
    let lanes = branch.lanes;
    for (let j = 0, n = nIn; j < n; j++, lanes = lanes.from(INPUT_BYTES)) {
      const x_j = x.both(j);
      q0 = addSquare(q0, gap(x_j, lanes, 0), lanes.lane(WEIGHT, 0));
      q1 = addSquare(q1, gap(x_j, lanes, 1), lanes.lane(WEIGHT, 1));
      q2 = addSquare(q2, gap(x_j, lanes, 2), lanes.lane(WEIGHT, 2));
      q3 = addSquare(q3, gap(x_j, lanes, 3), lanes.lane(WEIGHT, 3));
    }
    setLane(q, q0, q1, q2, q3);
  }
}

/**
 * The child whose box is nearest to the field's centre, with inputs scaled by the field's metric.
 */
export function nearestChild(branch: Block, field: Field): Block {
  let nearest = 0;
  let smallest = Infinity;
  for (let slot = 0; slot < branch.count; slot++) {
    let distance = 0.0;
    for (let j = 0; j < nIn; j++) {
      const bounds = boundsOf(branch, slot, j);
      const c = field.c[j];
      const d = larger(larger(bounds[LOW * SLOTS] - c, c - bounds[HIGH * SLOTS]), 0);
      distance += field.metric.D[diagonal(j)] * d * d;
    }
    if (distance < smallest) {
      smallest = distance;
      nearest = slot;
    }
  }
  return changetype<Block>(branch.item(nearest));
}

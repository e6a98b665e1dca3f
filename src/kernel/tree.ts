// A tree over blocks of nearby fields. Its shape depends on the model's history, so it only ever
// decides which blocks are skipped, never a result.
//
// There is one structural change: a subtree is rebuilt, by median cuts, with room to spare. A full
// leaf causes that in the lowest subtree above it that is not crowded itself.

import { Block, SLOTS, newLeaf, seat } from './block';
import { emptyBounds, enclose, nearestChild, newBranch } from './bounds';
import { Field, Output, diagonal, nIn } from './layout';
import { larger, smaller } from './vector';
import { Workspace } from './workspace';

/** A rebuilt block is filled to this share of its capacity, where its parent has slots enough. */
const FILL: f64 = 0.8;
/** Samples per field between two rebuilds of the whole tree. */
const LIFE_PER_FIELD = 4;

/** The fields under rearrangement. */
@unmanaged
class Roster {
  [key: number]: Field;

  @inline
  @operator('[]')
  get(index: i32): Field {
    return load<Field>(changetype<usize>(this) + <usize>index * sizeof<Field>());
  }

  @inline
  @operator('[]=')
  set(index: i32, field: Field): void {
    store<Field>(changetype<usize>(this) + <usize>index * sizeof<Field>(), field);
  }
}

function rosterOf(space: Workspace): Roster {
  return changetype<Roster>(space.roster);
}

/** One child's worth less than would fit, so that every child of a rebuilt subtree has room. */
function capacity(height: i32): i32 {
  return height ? (SLOTS - 1) * capacity(height - 1) : SLOTS;
}

function child(branch: Block, slot: i32): Block {
  return changetype<Block>(branch.item(slot));
}

function population(block: Block): i32 {
  if (!block.height) return block.count;
  let count = 0;
  for (let slot = 0; slot < block.count; slot++) count += population(child(block, slot));
  return count;
}

/** Frees what is below a branch and enters its fields from `count` on. Returns the new count. */
function dissolve(output: Output, branch: Block, roster: Roster, count: i32): i32 {
  for (let slot = 0; slot < branch.count; slot++) {
    const block = child(branch, slot);
    if (block.height) count = dissolve(output, block, roster, count);
    else for (let i = 0; i < block.count; i++) roster[count++] = output.fields[<i32>block.item(i)];
    (block.height ? output.spareBranches : output.spareLeaves).give(changetype<usize>(block));
  }
  branch.count = 0;
  return count;
}

/** The input along which the centres lie furthest apart, in units of a field's width. */
function widestInput(roster: Roster, from: i32, to: i32): i32 {
  const stride = max(1, (to - from) >> 5);
  let widest = 0;
  let largest = 0.0;
  for (let j = 0; j < nIn; j++) {
    let low = Infinity;
    let high = -Infinity;
    let weight = 0.0;
    for (let i = from; i < to; i += stride) {
      low = smaller(low, roster[i].c[j]);
      high = larger(high, roster[i].c[j]);
      weight += roster[i].metric.D[diagonal(j)];
    }
    const spread = weight * (high - low) * (high - low);
    if (spread > largest) {
      largest = spread;
      widest = j;
    }
  }
  return widest;
}

/** Hoare's selection: afterwards no centre before `cut` lies beyond one after it, along input j. */
function partition(roster: Roster, from: i32, cut: i32, to: i32, j: i32): void {
  let last = to - 1;
  while (from < last) {
    const pivot = roster[cut].c[j];
    let left = from;
    let right = last;
    while (left <= right) {
      while (roster[left].c[j] < pivot) left++;
      while (roster[right].c[j] > pivot) right--;
      if (left > right) break;
      const field = roster[left];
      roster[left++] = roster[right];
      roster[right--] = field;
    }
    if (right < cut) from = left;
    if (cut < left) last = right;
  }
}

/** Adds `children` blocks to a branch, which share a stretch of the roster equally. */
function divide(
  output: Output,
  space: Workspace,
  branch: Block,
  from: i32,
  to: i32,
  children: i32,
): void {
  if (children > 1) {
    const half = children >> 1;
    const cut = from + ((to - from) * half) / children;
    partition(rosterOf(space), from, cut, to, widestInput(rosterOf(space), from, to));
    divide(output, space, branch, from, cut, half);
    divide(output, space, branch, cut, to, children - half);
    return;
  }
  const block = branch.height > 1 ? newBranch(output, branch.height - 1) : newLeaf(output);
  block.parent = changetype<usize>(branch);
  block.slot = branch.count++;
  branch.setItem(block.slot, changetype<usize>(block));
  emptyBounds(branch, block.slot);
  if (block.height) build(output, space, block, from, to);
  else for (let i = from; i < to; i++) addToLeaf(rosterOf(space)[i], block, space);
}

function build(output: Output, space: Workspace, branch: Block, from: i32, to: i32): void {
  const children = <i32>Math.ceil((to - from) / (FILL * capacity(branch.height - 1)));
  if (branch.parent) emptyBounds(changetype<Block>(branch.parent), branch.slot);
  divide(output, space, branch, from, to, min(max(children, 1), SLOTS));
}

function addToLeaf(field: Field, leaf: Block, space: Workspace): void {
  seat(field, leaf, leaf.count++);
  enclose(field, space.d);
}

/** Builds the tree anew from the output's list. */
export function plantTree(output: Output, space: Workspace): void {
  const count = output.fields.length;
  space.reserve(count);
  const roster = rosterOf(space);
  if (output.tree) {
    dissolve(output, changetype<Block>(output.tree), roster, 0);
    output.spareBranches.give(output.tree);
  }
  for (let i = 0; i < count; i++) roster[i] = output.fields[i];
  let height = 1;
  while (FILL * capacity(height) < count) height++;
  const root = newBranch(output, height);
  build(output, space, root, 0, count);
  output.tree = changetype<usize>(root);
  output.treeLife = LIFE_PER_FIELD * count;
}

/** Finds a place for a field that is in the output's list already. */
export function addToTree(output: Output, field: Field, space: Workspace): void {
  let block = changetype<Block>(output.tree);
  while (block.height) block = nearestChild(block, field);
  if (block.count < SLOTS) return addToLeaf(field, block, space);

  do {
    if (!block.parent) return plantTree(output, space);
    block = changetype<Block>(block.parent);
  } while (population(block) >= capacity(block.height));
  space.reserve(output.fields.length);
  rosterOf(space)[0] = field;
  build(output, space, block, 0, dissolve(output, block, rosterOf(space), 1));
}

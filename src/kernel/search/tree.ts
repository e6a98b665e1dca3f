// A tree over blocks of nearby fields. Its shape depends on the model's history, so it must only
// decide which blocks are skipped, and never affect a result.
//
// The structure changes in only one way: a subtree is rebuilt by median splits, with room to spare.
// When a leaf is full, the smallest subtree around it that is still under its capacity is rebuilt.

import { Block, SLOTS, newLeaf, putInSlot } from './block';
import { emptyBounds, enclose, nearestChild, newBranch } from './bounds';
import { Field, Output, diagonal, nIn } from '../memory/layout';
import { larger, smaller } from '../math/vector';
import { Workspace } from '../memory/workspace';

/** A rebuilt block is filled to this share of its capacity, where its parent has slots enough. */
const FILL: f64 = 0.8;
/** Samples per field between two rebuilds of the whole tree. */
const REBUILD_SAMPLES_PER_FIELD = 4;

/** The fields of a subtree that is being rebuilt. */
@unmanaged
class FieldList {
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

function fieldListOf(space: Workspace): FieldList {
  return changetype<FieldList>(space.scratchList);
}

/**
 * How many fields a subtree of this height may hold. It counts one child fewer than a branch has
 * slots for, so that every child of a rebuilt subtree has room left.
 */
function capacity(height: i32): i32 {
  return height ? (SLOTS - 1) * capacity(height - 1) : SLOTS;
}

function child(branch: Block, slot: i32): Block {
  return changetype<Block>(branch.item(slot));
}

function countFields(block: Block): i32 {
  if (!block.height) return block.count;
  let count = 0;
  for (let slot = 0; slot < block.count; slot++) count += countFields(child(block, slot));
  return count;
}

/**
 * Frees the blocks below a branch, and appends their fields to `scratchList` from index `count` on.
 * Returns the new count.
 */
function freeSubtree(output: Output, branch: Block, scratchList: FieldList, count: i32): i32 {
  for (let slot = 0; slot < branch.count; slot++) {
    const block = child(branch, slot);
    if (block.height) count = freeSubtree(output, block, scratchList, count);
    else
      for (let i = 0; i < block.count; i++)
        scratchList[count++] = output.fields[<i32>block.item(i)];
    (block.height ? output.freeBranches : output.freeLeaves).give(changetype<usize>(block));
  }
  branch.count = 0;
  return count;
}

/** The input along which the centres lie furthest apart, in units of a field's width. */
function widestInput(scratchList: FieldList, from: i32, to: i32): i32 {
  const stride = max(1, (to - from) >> 5);
  let widest = 0;
  let largest = 0.0;
  for (let j = 0; j < nIn; j++) {
    let low = Infinity;
    let high = -Infinity;
    let weight = 0.0;
    for (let i = from; i < to; i += stride) {
      low = smaller(low, scratchList[i].c[j]);
      high = larger(high, scratchList[i].c[j]);
      weight += scratchList[i].metric.D[diagonal(j)];
    }
    const spread = weight * (high - low) * (high - low);
    if (spread > largest) {
      largest = spread;
      widest = j;
    }
  }
  return widest;
}

/**
 * Quickselect: reorders the fields so that, along input j, no centre before `cut` is greater than
 * one from `cut` on.
 */
function partition(scratchList: FieldList, from: i32, cut: i32, to: i32, j: i32): void {
  let last = to - 1;
  while (from < last) {
    const pivot = scratchList[cut].c[j];
    let left = from;
    let right = last;
    while (left <= right) {
      while (scratchList[left].c[j] < pivot) left++;
      while (scratchList[right].c[j] > pivot) right--;
      if (left > right) break;
      const field = scratchList[left];
      scratchList[left++] = scratchList[right];
      scratchList[right--] = field;
    }
    if (right < cut) from = left;
    if (cut < left) last = right;
  }
}

/**
 * Adds `children` blocks to a branch, and splits the listed fields `from` to `to` evenly among
 * them.
 */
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
    partition(fieldListOf(space), from, cut, to, widestInput(fieldListOf(space), from, to));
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
  else for (let i = from; i < to; i++) addToLeaf(fieldListOf(space)[i], block, space);
}

function build(output: Output, space: Workspace, branch: Block, from: i32, to: i32): void {
  const children = <i32>Math.ceil((to - from) / (FILL * capacity(branch.height - 1)));
  if (branch.parent) emptyBounds(changetype<Block>(branch.parent), branch.slot);
  divide(output, space, branch, from, to, min(max(children, 1), SLOTS));
}

function addToLeaf(field: Field, leaf: Block, space: Workspace): void {
  putInSlot(field, leaf, leaf.count++);
  enclose(field, space.d);
}

/** Rebuilds the whole tree from the output's list of fields. */
export function rebuildTree(output: Output, space: Workspace): void {
  const count = output.fields.length;
  space.reserve(count);
  const scratchList = fieldListOf(space);
  if (output.tree) {
    freeSubtree(output, changetype<Block>(output.tree), scratchList, 0);
    output.freeBranches.give(output.tree);
  }
  for (let i = 0; i < count; i++) scratchList[i] = output.fields[i];
  let height = 1;
  while (FILL * capacity(height) < count) height++;
  const root = newBranch(output, height);
  build(output, space, root, 0, count);
  output.tree = changetype<usize>(root);
  output.samplesUntilRebuild = REBUILD_SAMPLES_PER_FIELD * count;
}

/** Inserts a field into the tree. It must already be in the output's list. */
export function addToTree(output: Output, field: Field, space: Workspace): void {
  let block = changetype<Block>(output.tree);
  while (block.height) block = nearestChild(block, field);
  if (block.count < SLOTS) return addToLeaf(field, block, space);

  do {
    if (!block.parent) return rebuildTree(output, space);
    block = changetype<Block>(block.parent);
  } while (countFields(block) >= capacity(block.height));
  space.reserve(output.fields.length);
  fieldListOf(space)[0] = field;
  build(output, space, block, 0, freeSubtree(output, block, fieldListOf(space), 1));
}

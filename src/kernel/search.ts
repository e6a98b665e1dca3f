// Finds the fields within reach of an input. They come out in list order however they were found,
// so every later sum has one fixed order.

import { activateHits, activation } from './activation';
import { Block, LANE_BYTES, Leaf, SLOTS, slotsWithin } from './block';
import { Branch } from './bounds';
import { listLeaf } from './catalogue';
import { Output } from './layout';
import { Vector, both, larger, smaller } from './vector';
import { Workspace } from './workspace';

/** Fills the workspace's hits with every field whose q is at most `reach`, and its activation. */
export function findHits(output: Output, space: Workspace, reach: f64): void {
  const count = output.fields.length;
  space.reserve(count);
  space.hitCount = 0;
  if (output.tree) {
    searchBranch(changetype<Block>(output.tree), space, reach);
    for (let group = 0; group << 12 < count; group++) {
      for (let words = takeBits(space.markedWords, group); words; words &= words - 1) {
        collect(output, space, (group << 6) + <i32>ctz(words));
      }
    }
  } else {
    for (let i = 0; i * SLOTS < count; i++) {
      const q = space.q.from(<usize>i * LANE_BYTES);
      Leaf.measure(listLeaf(output, i), space, q);
      store<u8>(space.marks + i, slotsWithin(q, both(reach)));
    }
    for (let word = 0; word << 6 < count; word++) collect(output, space, word);
  }
  activateHits(space);
}

function takeBits(words: usize, word: i32): u64 {
  const bits = load<u64>(words + <usize>word * 8);
  store<u64>(words + <usize>word * 8, 0);
  return bits;
}

function setBit(words: usize, bit: i32): void {
  const word = words + <usize>(bit >> 6) * 8;
  store<u64>(word, load<u64>(word) | ((<u64>1) << bit));
}

/** Turns one word of marks into hits. */
function collect(output: Output, space: Workspace, word: i32): void {
  let count = space.hitCount;
  for (let bits = takeBits(space.marks, word); bits; bits &= bits - 1) {
    const index = (word << 6) + <i32>ctz(bits);
    const hit = space.hit(count++);
    hit.w = space.q[index];
    hit.field = output.fields[index];
  }
  space.hitCount = count;
}

function searchBranch(branch: Block, space: Workspace, reach: f64): void {
  const q = space.lane(0);
  Branch.measure(branch, space.x, q);
  const inUse = (1 << branch.count) - 1;
  for (let slots = slotsWithin(q, both(reach)) & inUse; slots; slots &= slots - 1) {
    const block = changetype<Block>(branch.item(ctz(slots)));
    if (branch.height > 1) {
      searchBranch(block, space, reach);
      continue;
    }
    Leaf.measure(block, space, q);
    for (let near = slotsWithin(q, both(reach)); near; near &= near - 1) {
      const index = <i32>block.item(ctz(near));
      space.q[index] = q[ctz(near)];
      setBit(space.marks, index);
      setBit(space.markedWords, index >> 6);
    }
  }
}

/** The largest activation of all fields, after `findHits`. */
export function largestActivation(output: Output, space: Workspace): f64 {
  if (!space.hitCount) {
    const nearest = output.tree
      ? smallestBelow(changetype<Block>(output.tree), space, Infinity)
      : smallestOf(space.q, output.fields.length, Infinity);
    return activation(nearest);
  }
  let largest = 0.0;
  for (let i = 0; i < space.hitCount; i++) largest = larger(largest, space.hit(i).w);
  return largest;
}

function smallestOf(q: Vector, count: i32, smallest: f64): f64 {
  for (let i = 0; i < count; i++) smallest = smaller(smallest, q[i]);
  return smallest;
}

/** Branch and bound, nearest child first. */
function smallestBelow(block: Block, space: Workspace, smallest: f64): f64 {
  const q = space.lane(block.height);
  if (!block.height) {
    Leaf.measure(block, space, q);
    return smallestOf(q, block.count, smallest);
  }
  Branch.measure(block, space.x, q);
  while (true) {
    let nearest = 0;
    for (let slot = 1; slot < block.count; slot++) if (q[slot] < q[nearest]) nearest = slot;
    if (!(q[nearest] < smallest)) return smallest;
    q[nearest] = Infinity;
    smallest = smallestBelow(changetype<Block>(block.item(nearest)), space, smallest);
  }
}

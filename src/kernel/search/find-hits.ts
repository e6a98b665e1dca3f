// Finds the "hits", which are the fields within reach of an input. They come out in list order
// however they were found, so that later sums always add up in the same order.

import { activateHits, activation } from './activation';
import { Block, LANE_BYTES, Leaf, SLOTS, leafBytes, slotsWithin } from './block';
import { Branch } from './bounds';
import { listLeaf } from './field-index';
import { heapBytes, touch } from '../memory/heap';
import { Output, groupOf } from '../memory/layout';
import { Vector, both, larger, smaller } from '../math/vector';
import { Workspace } from '../memory/workspace';

/**
 * The most bytes to prefetch for one block or field. Beyond that, the hardware prefetcher takes
 * over.
 */
const PRELOADED_BYTES: usize = 1536;
/** Fields that take less than this stay in the processor's nearest cache. */
const CACHED_BYTES: usize = 32 << 10;

/** Fills the workspace's hits with every field whose q is at most `reach`, and its activation. */
export function findHits(output: Output, space: Workspace, reach: f64): void {
  const count = output.fields.length;
  space.reserve(output.peakFields);
  space.hitCount = 0;
  if (output.tree) {
    searchTree(changetype<Block>(output.tree), space, reach);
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

/** Appends a hit for each bit that is set in one 64-bit word of `marks`, and clears the word. */
function collect(output: Output, space: Workspace, word: i32): void {
  space.reserveHits(64 + 1); // one extra, because `activateHits` pads an odd count
  let count = space.hitCount;
  for (let bits = takeBits(space.marks, word); bits; bits &= bits - 1) {
    const index = (word << 6) + <i32>ctz(bits);
    const hit = space.hit(count++);
    hit.w = space.q[index];
    hit.field = output.fields[index];
    hit.group = <u8>groupOf(index);
  }
  space.hitCount = count;
}

/** Marks the fields within reach. It goes breadth first, so that a level's cache misses overlap. */
function searchTree(root: Block, space: Workspace, reach: f64): void {
  const q = space.lane(0);
  const queue = space.scratchList;
  let end = queue;
  let next = queue;
  let block = root;
  do {
    Branch.measure(block, space.x, q);
    const inUse = (1 << block.count) - 1;
    for (let slots = slotsWithin(q, both(reach)) & inUse; slots; slots &= slots - 1) {
      store<usize>(end, block.item(ctz(slots)));
      end += sizeof<usize>();
    }
    if (next == end) return;
    block = load<Block>(next);
    next += sizeof<usize>();
  } while (block.height);

  next -= sizeof<usize>();
  let sink = 0;
  for (let at = next; at < end; at += sizeof<usize>())
    sink ^= touch(load<usize>(at), min(leafBytes(), PRELOADED_BYTES));
  space.sink = sink;
  for (; next < end; next += sizeof<usize>()) {
    const leaf = load<Block>(next);
    Leaf.measure(leaf, space, q);
    for (let near = slotsWithin(q, both(reach)); near; near &= near - 1) {
      const index = <i32>leaf.item(ctz(near));
      space.q[index] = q[ctz(near)];
      setBit(space.marks, index);
      setBit(space.markedWords, index >> 6);
    }
  }
}

/**
 * Prefetches the first bytes of every hit's field, since in a large model they are rarely cached.
 */
export function preloadHits(output: Output, space: Workspace, bytes: usize): void {
  if (<usize>output.fields.length * bytes < CACHED_BYTES || bytes > PRELOADED_BYTES) return;
  let sink = 0;
  // The bytes may reach past a field, and so past the end of the memory.
  const end = heapBytes();
  for (let i = 0; i < space.hitCount; i++) {
    const start = changetype<usize>(space.hit(i).field);
    sink ^= touch(start, min(bytes, end - start));
  }
  space.sink = sink;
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

/**
 * The smallest q in a subtree, or `smallest` if that is less. It uses branch and bound, nearest
 * child first.
 */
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

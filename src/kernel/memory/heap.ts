// Allocation in the model's memory. It takes no lock, so a thread that dies blocks no other.

import { Vector, fill } from '../math/vector';

/** The address of the word that holds the heap's end, where the next allocation starts. */
const TOP: usize = 8;
const CACHE_LINE: usize = 64;
/** An arena grows by an eighth at a time, up to this much. */
const STRETCHES_PER_DOUBLING: usize = 8;
const MAX_STRETCH_BYTES: usize = 256 << 10;
const PAGE: u64 = 65536;
/** The memory doubles up to this size, and grows by as much or by an eighth after that. */
const DOUBLED_PAGES = 512;
const LAST_ADDRESS: u64 = 0xffff0000;
/**
 * No fields are added beyond 3 GiB, which leaves the rest of the address space for scratch and
 * lists.
 */
const FIELD_CEILING: usize = 0xc0000000;

export function initHeap(): void {
  store<usize>(TOP, wholeLines(__heap_base));
}

export function heapBytes(): usize {
  return atomic.load<usize>(TOP);
}

export function hasRoomForFields(): bool {
  return heapBytes() < FIELD_CEILING;
}

function wholeLines(bytes: usize): usize {
  return (bytes + CACHE_LINE - 1) & ~(CACHE_LINE - 1);
}

function mappedBytes(): u64 {
  return <u64>memory.size() * PAGE;
}

/** Makes this thread see pages that another has added. */
export function refreshMemorySize(): void {
  if (mappedBytes() < <u64>heapBytes()) memory.grow(0);
}

/** Allocates zeroed memory in whole cache lines, so that threads do not contend for a line. */
export function allocate(bytes: usize): usize {
  const size = wholeLines(bytes);
  let start: usize;
  do {
    start = heapBytes();
    if (<u64>start + size > LAST_ADDRESS) unreachable();
    growTo(<u64>start + size);
  } while (atomic.cmpxchg<usize>(TOP, start, start + size) != start);
  return start;
}

function growTo(end: u64): void {
  if (end <= mappedBytes()) return;
  const pages = memory.grow(0);
  const missing = <i32>((end + PAGE - 1) / PAGE) - pages;
  // Growing interrupts every thread that shares the memory, and sets off a garbage collection there. So it takes more if
  // that fits. Pages cost nothing until they are used.
  const extra = max(pages >> 3, min(pages, DOUBLED_PAGES));
  if (missing > 0 && memory.grow(missing + extra) < 0 && memory.grow(missing) < 0) {
    unreachable();
  }
}

/**
 * Prefetches memory by reading one word of each cache line, since WebAssembly has no prefetch
 * instruction. The caller must store the result somewhere, or the reads are optimised away.
 */
export function touch(start: usize, bytes: usize): i32 {
  let sum = 0;
  let at: usize = 0;
  do sum ^= load<i32>(start + at);
  while ((at += CACHE_LINE) < bytes);
  return sum;
}

/**
 * Allocates from stretches of memory of its own. A processor prefetches past the end of a block, so threads
 * would contend for cache lines if their fields were interleaved. Several threads may call it at once.
 */
@unmanaged
export class Arena {
  /** The next free address in the low half, and the stretch's end in the high half. */
  private stretch: u64;
  /** It need not be exact. */
  private reserved: usize;
  /** Where its stretches come from, if not from the heap. */
  private source: Arena | null;

  static within(source: Arena | null): Arena {
    const arena = changetype<Arena>(allocate(offsetof<Arena>()));
    arena.source = source;
    return arena;
  }

  allocate(bytes: usize): usize {
    const size = wholeLines(bytes);
    const word = changetype<usize>(this);
    let stretch: u64;
    do {
      stretch = atomic.load<u64>(word);
      if (<usize>(stretch >> 32) - <usize>stretch < size) return this.startStretch(size);
    } while (atomic.cmpxchg<u64>(word, stretch, stretch + size) != stretch);
    refreshMemorySize();
    return <usize>stretch;
  }

  /** Takes one block from its start. What is left of the stretch before is never used. */
  private startStretch(size: usize): usize {
    const length =
      size * (min(this.reserved / STRETCHES_PER_DOUBLING, MAX_STRETCH_BYTES) / size + 1);
    const source = this.source;
    const start = source ? source.allocate(length) : allocate(length);
    this.reserved += length;
    atomic.store<u64>(changetype<usize>(this), ((<u64>(start + length)) << 32) | (start + size));
    return start;
  }
}

/**
 * A list of freed blocks of one size. Several threads may call `take` at once, but `give` must not
 * run at the same time as any other call.
 */
@unmanaged
export class FreeList {
  private head: usize;

  /** Returns a zeroed block, which is from the arena if the list is empty. */
  take(bytes: usize, arena: Arena): usize {
    const head = changetype<usize>(this);
    let block: usize;
    do {
      block = atomic.load<usize>(head);
      if (!block) return arena.allocate(bytes);
    } while (atomic.cmpxchg<usize>(head, block, load<usize>(block)) != block);
    fill(changetype<Vector>(block), 0, bytes);
    return block;
  }

  give(block: usize): void {
    store<usize>(block, this.head);
    this.head = block;
  }
}

/** A growing list of addresses. */
@unmanaged
export class List<T> {
  [key: number]: T;
  length: i32;
  private capacity: i32;
  private items: usize;

  @inline
  @operator('[]')
  get(index: i32): T {
    return load<T>(this.items + <usize>index * sizeof<T>());
  }

  @inline
  @operator('[]=')
  set(index: i32, item: T): void {
    store<T>(this.items + <usize>index * sizeof<T>(), item);
  }

  push(item: T): void {
    if (this.length == this.capacity) {
      const capacity = max(16, this.capacity * 2);
      const items = allocate(<usize>capacity * sizeof<T>());
      for (let i = 0; i < this.length; i++) store<T>(items + <usize>i * sizeof<T>(), this[i]);
      this.items = items;
      this.capacity = capacity;
    }
    this[this.length++] = item;
  }
}

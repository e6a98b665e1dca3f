// Collects garbage at times that suit the service better than those that V8 would choose.

import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const COLLECT_AFTER_BYTES = 32 << 20;
/**
 * Added for each memory, since even the smallest holds an instance, page tables and 10 GiB of address
 * space.
 */
const BYTES_PER_MEMORY = 256 << 10;
/** Gives the caller time to drop its own references before the collection. */
const DELAY_MS = 20;
/** A 1 kHz loop leaves about a megabyte in this time. */
const YOUNG_INTERVAL_MS = 20;
const QUICK_TICK_MS = 0.3;
/**
 * The first flag: such a small collection takes less time than waking helper threads for it. The second: V8
 * would otherwise allocate a part of each request in the old generation, which causes a full collection
 * every few seconds.
 */
const LOOP_FLAGS = ['--no-parallel-scavenge', '--no-allocation-site-pretenuring'];

let garbageBytes = 0;
let timer: NodeJS.Timeout | undefined;
let youngDueAt = 0;
let gc: ((...options: { type: 'minor' }[]) => void) | undefined;

function collector(): NonNullable<typeof gc> {
  if (!gc) setFlagsFromString('--expose-gc');
  return (gc ??= runInNewContext('gc') as NonNullable<typeof gc>);
}

function collectGarbage(): void {
  clearTimeout(timer);
  timer = undefined;
  garbageBytes = 0;
  collector()();
}

/**
 * Tells this thread that it has let go of a model's memory. A shared memory is freed once every thread has collected its
 * handle. V8 does not count such memory toward a collection, so a thread that allocates little would hold it for ever.
 */
export function noteGarbage(bytes: number): void {
  garbageBytes += bytes + BYTES_PER_MEMORY;
  if (garbageBytes >= COLLECT_AFTER_BYTES) timer ??= setTimeout(collectGarbage, DELAY_MS).unref();
}

/**
 * Call it when a control loop has just been answered. Left alone, V8 waits until the young objects fill 16
 * MB, and then pauses some request for milliseconds. A small collection fits between two ticks.
 * @param tickMs How long the answer took. A slow one leaves no time to spare, so the collection is put off.
 */
export function collectYoungGarbage(tickMs: number): void {
  if (!youngDueAt) for (const flag of LOOP_FLAGS) setFlagsFromString(flag);
  const patienceMs = tickMs < QUICK_TICK_MS ? 0 : 2 * YOUNG_INTERVAL_MS;
  if (performance.now() < youngDueAt + patienceMs) return;
  collector()({ type: 'minor' });
  youngDueAt = performance.now() + YOUNG_INTERVAL_MS;
}

// A shared memory is freed once every thread has collected its handle. V8 does not count such
// memory toward a collection, so a thread that allocates little would hold it for ever.

import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const COLLECT_AFTER_BYTES = 32 << 20;
/** Even the smallest model holds an instance, page tables and 10 GiB of address space. */
const BYTES_PER_MEMORY = 256 << 10;
/** Lets the caller's own references go first. */
const DELAY_MS = 20;

let garbageBytes = 0;
let timer: NodeJS.Timeout | undefined;
let collect: (() => void) | undefined;

function collectGarbage(): void {
  clearTimeout(timer);
  timer = undefined;
  garbageBytes = 0;
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
}

/** Tells this thread that it has let go of a model's memory. */
export function noteGarbage(bytes: number): void {
  garbageBytes += bytes + BYTES_PER_MEMORY;
  if (garbageBytes >= COLLECT_AFTER_BYTES) timer ??= setTimeout(collectGarbage, DELAY_MS).unref();
}

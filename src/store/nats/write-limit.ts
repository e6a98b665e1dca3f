// Data is written first, and then listed in the registry or named in a journal. In between it looks
// like a leftover, so a node must list it before any collector may delete it.

import { LwprError } from '../../base/errors.js';

const MINUTE_MS = 60_000;
const WRITE_MINUTES = 60;

/** How long a collector must have seen a leftover before it deletes it. */
export const GRACE_MS = 2 * WRITE_MINUTES * MINUTE_MS;

/**
 * Call it before the first write. Call the function that it returns just before listing the data; that
 * throws if it is too late. It uses the wall clock, which also advances while a machine is suspended.
 */
export function startWriteLimit(): () => void {
  const deadline = Date.now() + WRITE_MINUTES * MINUTE_MS;
  return () => {
    if (Date.now() < deadline) return;
    throw new LwprError(
      'LWPR_STORE_UNAVAILABLE',
      `writing to NATS took more than ${WRITE_MINUTES} minutes, so the data may have been deleted as a leftover. Nothing was changed; try again`,
    );
  };
}

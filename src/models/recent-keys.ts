// The Idempotency-Keys of a model's latest updates.

import { hash, subtle } from 'node:crypto';
import { LwprError } from '../errors.js';
import type { Stamp } from './commands.js';

export const KEYS_KEPT = 10_000;

export type StoredKey = [key: string, digest: string, nData: number];

/** More than this is digested off the main thread. */
const LARGE_BYTES = 1 << 20;

export function stampFor(key: string, rows: Float64Array): Stamp | Promise<Stamp> {
  const stamp = (digest: Buffer): Stamp => ({ key, digest: digest.toString('base64url', 0, 16) });
  if (rows.byteLength <= LARGE_BYTES) return stamp(hash('sha256', rows, 'buffer'));
  return subtle.digest('SHA-256', rows).then((digest) => stamp(Buffer.from(digest)));
}

export function keyReused(): LwprError {
  return new LwprError(
    'LWPR_KEY_REUSED',
    'this Idempotency-Key came to the model before with other samples; give each update its own key',
  );
}

export class RecentKeys {
  private readonly byKey = new Map<string, StoredKey>();
  /** A live iterator, since a new one would step over every deleted entry again. */
  private readonly oldest = this.byKey.keys();

  constructor(stored: StoredKey[] = []) {
    for (const entry of stored) this.byKey.set(entry[0], entry);
  }

  find(key: string): { digest: string; nData: number } | undefined {
    const entry = this.byKey.get(key);
    return entry && { digest: entry[1], nData: entry[2] };
  }

  add({ key, digest }: Stamp, nData: number): void {
    this.byKey.set(key, [key, digest, nData]);
    if (this.byKey.size > KEYS_KEPT) this.byKey.delete(this.oldest.next().value as string);
  }

  get stored(): StoredKey[] {
    return [...this.byKey.values()];
  }
}

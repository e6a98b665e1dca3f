// The Idempotency-Keys of a model's latest updates, by which a retry is recognised.

import { hash, subtle } from 'node:crypto';
import { LwprError } from '../../base/errors.js';

const KEYS_KEPT = 10_000;
/** Rows of more bytes than this are digested off the main thread. */
const MAX_INLINE_DIGEST_BYTES = 1 << 20;

/**
 * A key, and a digest of the samples that came with it. The source is left out, since a client that has
 * reconnected or restarted may retry under another.
 */
export interface IdempotencyRecord {
  key: string;
  digest: string;
}

/** An `IdempotencyRecord` as it is stored, with the nData that the update was answered with. */
export type StoredKey = [key: string, digest: string, nData: number];

/**
 * Returns a promise only for a large update. A small one must not wait, or a later update could overtake
 * it.
 */
export function idempotencyRecord(
  key: string,
  rows: Float64Array,
): IdempotencyRecord | Promise<IdempotencyRecord> {
  const record = (digest: Buffer): IdempotencyRecord => ({
    key,
    digest: digest.toString('base64url', 0, 16),
  });
  if (rows.byteLength <= MAX_INLINE_DIGEST_BYTES) return record(hash('sha256', rows, 'buffer'));
  return subtle.digest('SHA-256', rows).then((digest) => record(Buffer.from(digest)));
}

/** Throws if a key has come back with other samples. */
export function checkSameSamples({ digest }: IdempotencyRecord, earlierDigest: string): void {
  if (digest === earlierDigest) return;
  throw new LwprError(
    'LWPR_KEY_REUSED',
    'this Idempotency-Key was used before with other samples; give each update its own key',
  );
}

export class RecentKeys {
  private readonly byKey = new Map<string, StoredKey>();
  /** A live iterator, since a new one would step over every deleted entry again. */
  private readonly oldest = this.byKey.keys();

  constructor(stored: StoredKey[] = []) {
    for (const entry of stored) this.byKey.set(entry[0], entry);
  }

  has(key: string): boolean {
    return this.byKey.has(key);
  }

  /** What this update was answered with before, if it was. Throws if its key had other samples. */
  earlierNData(record: IdempotencyRecord): number | undefined {
    const entry = this.byKey.get(record.key);
    if (entry) checkSameSamples(record, entry[1]);
    return entry?.[2];
  }

  add({ key, digest }: IdempotencyRecord, nData: number): void {
    this.byKey.set(key, [key, digest, nData]);
    if (this.byKey.size > KEYS_KEPT) this.byKey.delete(this.oldest.next().value as string);
  }

  /** The oldest first. */
  get stored(): StoredKey[] {
    return [...this.byKey.values()];
  }
}

// What a snapshot holds beside the model, as gzipped JSON. gzip adds a checksum.

import { gunzipSync, gzipSync } from 'node:zlib';
import type { AttachmentName, Store } from '../../store/store.js';
import type { StoredHistory } from '../history/history.js';
import type { StoredKey } from '../admission/idempotency.js';

interface Attachments {
  /** The idempotency keys, for a repair in which nothing else of the model survives. */
  keys: StoredKey[];
  history: StoredHistory;
}

export function packAttachments({
  keys,
  history,
}: Attachments): Record<AttachmentName, Uint8Array> {
  const pack = (value: object): Uint8Array => gzipSync(JSON.stringify(value), { level: 1 });
  return { keys: pack(keys), history: pack(history) };
}

/** Gives undefined for one that is missing or damaged, which must not stand in the way of a restore. */
export async function readAttachment<Name extends AttachmentName>(
  store: Store,
  id: string,
  snapshot: string,
  name: Name,
): Promise<Attachments[Name] | undefined> {
  const packed = await store.snapshots.readAttachment(id, snapshot, name);
  try {
    return packed && (JSON.parse(gunzipSync(packed).toString()) as Attachments[Name]);
  } catch {
    return undefined;
  }
}

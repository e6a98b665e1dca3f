// The `max_bytes` of new streams. Some accounts require one, and JetStream then reserves that much.

import type { JetStreamManager } from '@nats-io/jetstream';

/** Undefined means no limit. */
export type StreamSizes = Record<'registry' | 'objects' | 'journal', number | undefined>;

export interface SizeOptions {
  /** For both sizes, 0 means that it is derived from the account's limits. */
  natsObjectsBytes: number;
  natsJournalBytes: number;
}

const MIB = 2 ** 20;
/** The storage that is shared out among the streams if the account has no quota. */
const ASSUMED_QUOTA = 2048 * MIB;

export async function streamSizes(
  manager: JetStreamManager,
  replicas: number,
  options: SizeOptions,
): Promise<StreamSizes> {
  const account = await manager.getAccountInfo();
  const { limits } = account.tiers?.[`R${replicas}` as 'R1'] ?? account;
  const quota = limits.max_storage > 0 ? limits.max_storage / replicas : ASSUMED_QUOTA;
  const perStream =
    limits.storage_max_stream_bytes > 0 ? limits.storage_max_stream_bytes : Infinity;
  const share = (fraction: number, atMost = Infinity): number | undefined =>
    limits.max_bytes_required
      ? Math.floor(Math.min(quota * fraction, atMost, perStream))
      : undefined;
  return {
    registry: share(1 / 64, 64 * MIB),
    objects: options.natsObjectsBytes || share(1 / 2),
    journal: options.natsJournalBytes || share(1 / 64, 128 * MIB),
  };
}

// Turns NATS failures into errors for clients.

import { JetStreamApiError } from '@nats-io/jetstream';
import { LwprError, messageOf } from '../../base/errors.js';

/** The error codes of the JetStream API. */
export const API_ERRORS = {
  noStream: [10059],
  noPeers: [10005],
  tooManyStreams: [10027],
  /**
   * Since NATS 2.11, a cluster answers with the second code while a competing write is under way.
   */
  wrongRevision: [10071, 10164],
};
const FULL = /insufficient|resource limits|maximum bytes|max bytes exceeds|no space/i;

export function isApiError(error: unknown, codes: number[]): boolean {
  return error instanceof JetStreamApiError && codes.includes(error.code);
}

export function natsError(error: unknown): LwprError {
  if (error instanceof LwprError) return error;
  const cause = messageOf(error);
  if (FULL.test(cause)) {
    return new LwprError(
      'LWPR_DISK_FULL',
      `JetStream has no room (${cause}); delete a model or a snapshot, or raise its limits`,
      { cause: error },
    );
  }
  const problem = error instanceof JetStreamApiError ? 'JetStream refused' : 'NATS did not answer';
  return new LwprError(
    'LWPR_STORE_UNAVAILABLE',
    `${problem} (${cause}). A change may still take effect, so retry an update with its Idempotency-Key`,
  );
}

/** Explains why the stream for a new model could not be created. */
export function newStreamError(error: unknown, replicas: number): LwprError {
  const cause = messageOf(error);
  if (isApiError(error, API_ERRORS.tooManyStreams)) {
    return new LwprError(
      'LWPR_TOO_MANY',
      `each model needs a stream, and the NATS account may have no more (${cause}); delete a model, or raise its max_streams`,
    );
  }
  if (isApiError(error, API_ERRORS.noPeers) && !FULL.test(cause)) {
    return new LwprError(
      'LWPR_STORE_UNAVAILABLE',
      `a new model needs ${replicas} NATS servers for its replicas, and fewer can take one (${cause}). ` +
        'Nothing was changed; bring the missing servers back, or lower --nats-replicas',
    );
  }
  const { code, message } = natsError(error);
  if (code !== 'LWPR_STORE_UNAVAILABLE') return new LwprError(code, message);
  return new LwprError(code, `NATS did not add the model's stream (${cause}). Nothing was changed`);
}

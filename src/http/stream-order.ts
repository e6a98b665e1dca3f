// Keeps a stream's updates in order when the service refuses one because of a transient failure.
//
// Every update after the refused one is refused too, until the client sends that one again. A client
// that waits for each reply needs no such care, and may go on as it likes. The two are told apart
// with a ping just before the refusal: an update that arrives before the pong was sent without
// waiting.

import type { WebSocket } from 'ws';
import { isServiceFault, type LwprError } from '../base/errors.js';
import { UpdateSequence } from '../models/admission/update-sequence.js';

const TRY_AGAIN_LATER = 1013;
/** A client that still sends other updates after this long is not going to resend the refused one. */
const PATIENCE_MS = 5000;

export interface StreamUpdate {
  bytes: Uint8Array;
  key?: string;
  /** The number of pongs that the socket had received before this update. */
  pongs: number;
}

export class StreamOrder {
  sequence = new UpdateSequence();
  pongs = 0;
  private refused?: { update: StreamUpdate; pongs: number; at: number; isPipelined: boolean };

  constructor(private readonly socket: WebSocket) {
    socket.on('pong', () => this.pongs++);
  }

  /** Call it for each update that failed, in order, just before its reply is sent. */
  noteFailure(update: StreamUpdate, error: LwprError): void {
    if (!this.sequence.failure || !isServiceFault(error)) return;
    if (this.refused) {
      this.refused.isPipelined = true;
      if (performance.now() - this.refused.at > PATIENCE_MS)
        this.socket.close(TRY_AGAIN_LATER, 'a refused update was not sent again');
    } else {
      this.refused = { update, pongs: this.pongs, at: performance.now(), isPipelined: false };
      this.socket.ping();
    }
  }

  /** Throws if the update would overtake one that was refused. Earlier replies must have been sent. */
  admit(update: StreamUpdate): void {
    const { refused } = this;
    if (!refused) return;
    const hasWaited = !refused.isPipelined && update.pongs > refused.pongs;
    if (!hasWaited && !this.isRetry(update)) throw this.sequence.refusal as LwprError;
    this.resume();
  }

  /** The refused update may prove invalid when it comes again. The later ones then wait no longer. */
  noteInvalid(update: StreamUpdate): void {
    if (this.isRetry(update)) this.resume();
  }

  private isRetry({ key, bytes }: StreamUpdate): boolean {
    const first = this.refused?.update;
    if (!first) return false;
    return (key !== undefined && key === first.key) || Buffer.compare(bytes, first.bytes) === 0;
  }

  private resume(): void {
    this.sequence = new UpdateSequence();
    this.refused = undefined;
  }
}

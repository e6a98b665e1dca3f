// Sends a file in chunks, so that it need not fit into memory.

import { inChunks } from '../base/bytes.js';
import { invalidInput, shown } from '../base/errors.js';

/** Gives a file's bytes from their start. It is called anew for each attempt. */
export type FileOpener = () => AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** The body of one attempt. */
export class Upload {
  /** What reading the file threw. `fetch` reports that like a failure of the network. */
  failure?: { error: unknown };

  constructor(private readonly open: FileOpener) {}

  /**
   * The options for `fetch`. Redirects are refused, since to follow one `fetch` would buffer the whole
   * body.
   */
  get init(): RequestInit {
    const body = inChunks(this.pieces());
    return { body, duplex: 'half', redirect: 'error' } as unknown as RequestInit;
  }

  private async *pieces(): AsyncGenerator<Uint8Array> {
    try {
      for await (const piece of this.open()) {
        if (!(piece instanceof Uint8Array))
          throw invalidInput(`a chunk of the file is ${shown(piece)}; it must be a Uint8Array`);
        yield piece;
      }
    } catch (error) {
      this.failure = { error };
      throw error;
    }
  }
}

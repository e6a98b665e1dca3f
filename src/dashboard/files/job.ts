// Work on a file that takes many requests. It shows its progress, and can be cancelled between two of them.

import { byId } from '../dom.js';
import { whole } from '../format.js';
import { complain, tell } from '../messages.js';
import { announceChange } from '../navigation.js';

/** A request cannot be taken back, so this is how long cancelling takes. */
const PIECE_MS = 300;
const FIRST_PIECE_ROWS = 64;
const MAX_PIECE_ROWS = 16_384;

let running: Job | undefined;

export class Job {
  isCancelled = false;

  static checkIdle(): void {
    if (running)
      throw new Error('Another file is still being worked on. Wait for it, or cancel it.');
  }

  /** @param work Resolves to what the user is told in the end. */
  static start(work: (job: Job) => Promise<string[]>): void {
    running = new Job();
    tell();
    work(running)
      .then((messages) => tell(...messages), complain)
      .finally(() => {
        running = undefined;
        byId('job').hidden = true;
        announceChange();
      });
  }

  /** @param share Without one, the bar only shows that work goes on, and that cannot be cancelled. */
  show(text: string, share?: number): void {
    const progress = byId<HTMLProgressElement>('job-progress');
    byId('job').hidden = false;
    byId('job-text').textContent = text;
    byId<HTMLButtonElement>('cancel').disabled = share === undefined || this.isCancelled;
    if (share === undefined) progress.removeAttribute('value');
    else progress.value = share;
  }

  /** Resolves to how many of the rows were done, which is all unless the job was cancelled. */
  async inPieces(
    label: string,
    rows: Uint32Array,
    work: (piece: Uint32Array) => Promise<unknown>,
  ): Promise<number> {
    let done = 0;
    for (let size = FIRST_PIECE_ROWS; done < rows.length && !this.isCancelled;) {
      this.show(`${label}: ${whole(done)} of ${whole(rows.length)} rows`, done / rows.length);
      const [piece, start] = [rows.subarray(done, done + size), performance.now()];
      await work(piece).catch((cause: unknown) => {
        throw new Error(`${label} stopped after ${whole(done)} rows: ${(cause as Error).message}`, {
          cause,
        });
      });
      done += piece.length;
      size = Math.ceil(
        Math.min(2 * size, MAX_PIECE_ROWS, (size * PIECE_MS) / (performance.now() - start)),
      );
    }
    return done;
  }
}

byId('cancel').onclick = (): void => {
  if (running) running.isCancelled = byId<HTMLButtonElement>('cancel').disabled = true;
};
addEventListener('beforeunload', (event) => running && event.preventDefault());

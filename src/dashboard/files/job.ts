// Work on a file that takes many requests. It shows its progress, waits for a service that is away, and can
// be cancelled between two requests.

import { isPassing } from '../api.js';
import { byId } from '../dom.js';
import { whole } from '../format.js';
import { complain, offerUndo, tell } from '../messages.js';
import { announceChange } from '../navigation.js';
import { PieceSize } from './piece-size.js';

const RETRY_MS = 500;

/** Resolves to what the user is told in the end. */
export type Work = (job: Job) => Promise<string[]>;

let running: Job | undefined;

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

export class Job {
  isCancelled = false;
  /** If set, the user is offered an Undo button however the job ends. */
  undo?: { description: string; run: () => Promise<void> };

  static checkIdle(): void {
    if (running)
      throw new Error('Another file is still being worked on. Wait for it, or cancel it.');
  }

  static start(work: Work): void {
    const job = (running = new Job());
    tell();
    void work(job)
      .catch((error: unknown) => {
        complain(error);
        return [];
      })
      .then((messages) => {
        tell(...messages, ...(job.undo ? [job.undo.description] : []));
        if (job.undo) offerUndo(job.undo.run);
        running = undefined;
        byId('job').hidden = true;
        announceChange();
      });
  }

  /** @param share The share that is done. Without it, the bar is indeterminate and Cancel is disabled. */
  show(text: string, share?: number): void {
    const progress = byId<HTMLProgressElement>('job-progress');
    byId('job').hidden = false;
    byId('job-text').textContent = text;
    byId<HTMLButtonElement>('cancel').disabled = share === undefined || this.isCancelled;
    if (share === undefined) progress.removeAttribute('value');
    else progress.value = share;
  }

  /** Repeats a request until the service answers or the job is cancelled. So it must be safe to repeat. */
  async retrying<Result>(request: () => Promise<Result>): Promise<Result> {
    try {
      for (;;) {
        try {
          return await request();
        } catch (error) {
          if (!isPassing(error) || this.isCancelled) throw error;
        }
        byId('job-waiting').hidden = byId<HTMLButtonElement>('cancel').disabled = false;
        await pause(RETRY_MS);
      }
    } finally {
      byId('job-waiting').hidden = true;
    }
  }

  /**
   * Resolves to how many of the rows were done, which is all unless the job was cancelled.
   * @param work It may be repeated for a piece, and then gets the same key.
   */
  async inPieces(
    label: string,
    rows: Uint32Array,
    work: (piece: Uint32Array, key: string) => Promise<unknown>,
  ): Promise<number> {
    // Without TLS, a page has no `randomUUID`.
    const prefix = `dashboard-${crypto.getRandomValues(new Uint32Array(3)).join('-')}`;
    const size = new PieceSize();
    let done = 0;
    while (done < rows.length && !this.isCancelled) {
      this.show(`${label}: ${whole(done)} of ${whole(rows.length)} rows`, done / rows.length);
      const piece = rows.subarray(done, done + size.rows);
      await this.retrying(async () => {
        const start = performance.now();
        await work(piece, `${prefix}-${done}`);
        size.adapt(performance.now() - start);
      }).catch((cause: unknown) => {
        const place = `${whole(done)} of ${whole(rows.length)} rows`;
        throw new Error(`${label} stopped after ${place}: ${(cause as Error).message}`, { cause });
      });
      done += piece.length;
    }
    return done;
  }
}

byId('cancel').onclick = (): void => {
  if (running) running.isCancelled = byId<HTMLButtonElement>('cancel').disabled = true;
};
addEventListener('beforeunload', (event) => running && event.preventDefault());

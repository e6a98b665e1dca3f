// Makes one model's predictor files. The model pauses only while its numbers are copied, and a worker does the rest.

import type { FileWorkers } from '../../pool/file-workers.js';
import { sealPredictorTask, type Predictor } from '../../pool/model-tasks.js';
import type { ModelQueue } from './model-queue.js';

/** The draft's buffer gets up to this much spare room, so that a growing model seldom needs a new one. */
const MAX_SPARE_BYTES = 4 << 20;

/** `file` is absent if the caller already has the file with this tag. */
export type PredictorReply = Pick<Predictor, 'etag'> & Partial<Predictor>;

export class Predictors {
  /** The file that is being made. Only one is at a time, so that many readers cannot hold up learning. */
  private making?: Promise<Predictor>;
  /** The next file, shared by all who ask during `making`, since that file may lack their latest update. */
  private next?: Promise<Predictor>;
  /** The latest file's tag, and what the state's revision was then. */
  private latest?: { revision: object; etag: string };
  private room?: WeakRef<SharedArrayBuffer>;

  constructor(
    private readonly queue: ModelQueue,
    private readonly files: FileWorkers,
  ) {}

  /** @param isKnown Whether the caller has the file with this tag. */
  async get(isKnown: (etag: string) => boolean): Promise<PredictorReply> {
    const { latest } = this;
    if (latest?.revision === this.queue.state.revision && isKnown(latest.etag))
      return { etag: latest.etag };
    const predictor = await this.fresh();
    return isKnown(predictor.etag) ? { etag: predictor.etag } : predictor;
  }

  private fresh(): Promise<Predictor> {
    if (!this.making) return (this.making = this.make().finally(() => (this.making = undefined)));
    const makeNext = (): Promise<Predictor> => {
      this.next = undefined;
      return this.fresh();
    };
    return (this.next ??= this.making.then(makeNext, makeNext));
  }

  /** The system takes longer to provide new pages than it takes to fill them, so each draft goes where the last one was. */
  private roomFor(size: number): SharedArrayBuffer {
    const last = this.room?.deref();
    if (last && last.byteLength >= size) return last;
    const room = new SharedArrayBuffer(size + Math.min(Math.floor(size / 4), MAX_SPARE_BYTES));
    this.room = new WeakRef(room);
    return room;
  }

  private async make(): Promise<Predictor> {
    const { revision, draft } = await this.queue.read('samples', ({ revision, learner }) => ({
      revision,
      draft: learner.draftPredictor((size) => this.roomFor(size)),
    }));
    const predictor = await this.files.runTask(sealPredictorTask, draft);
    this.latest = { revision, etag: predictor.etag };
    return predictor;
  }
}

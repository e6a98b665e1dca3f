// Makes one model's predictor files. The model pauses only while its numbers are copied, and a worker does the rest.

import type { FileWorkers } from '../pool/file-workers.js';
import { sealPredictorTask, type Predictor } from '../pool/model-tasks.js';
import type { ModelQueue } from './model-queue.js';

/** Without a file if the caller has that one already. */
export type PredictorReply = Pick<Predictor, 'etag'> & Partial<Predictor>;

export class Predictors {
  /** The file that is being made. Only one is at a time, so that many readers cannot hold up learning. */
  private making?: Promise<Predictor>;
  /** Is shared by all who ask meanwhile, since the file under way may lack their latest update. */
  private next?: Promise<Predictor>;
  /** The latest file's tag, and what the state's revision was then. */
  private latest?: { revision: object; etag: string };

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

  private async make(): Promise<Predictor> {
    const { revision, draft } = await this.queue.read('samples', ({ revision, learner }) => ({
      revision,
      draft: learner.draftPredictor(),
    }));
    const predictor = await this.files.runTask(sealPredictorTask, draft, [draft]);
    this.latest = { revision, etag: predictor.etag };
    return predictor;
  }
}

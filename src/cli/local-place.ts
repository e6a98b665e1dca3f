import { accessSync, constants, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { pino } from 'pino';
import type { FileFormat } from '../formats/index.js';
import { Batch } from '../lwpr/batch.js';
import type { Lwpr } from '../lwpr/lwpr.js';
import { interleave } from '../lwpr/replies.js';
import { checkRows } from '../lwpr/samples.js';
import { summaryOf } from '../lwpr/summary.js';
import { availableCpus } from '../pool/cpus.js';
import { Pool } from '../pool/pool.js';
import type { TuningTask } from '../tuning/request.js';
import { Search } from '../tuning/search.js';
import { prepareStudy } from '../tuning/study.js';
import { expectReplaceable, loadModel, saveModel } from './model-files.js';
import type { OpenModel, Place, RunningTuning } from './place.js';

/** Less than this is done before threads would have started. */
const FEW_NUMBERS = 5000;

export class LocalPlace implements Place {
  private startedPool?: Pool;

  private get pool(): Pool {
    return (this.startedPool ??= new Pool(
      availableCpus(),
      pino({ level: 'error' }, process.stderr),
    ));
  }

  /** It is asked before a model is written, so it also fails early if that cannot be. */
  async exists(path: string): Promise<boolean> {
    accessSync(dirname(path), constants.W_OK);
    await expectReplaceable(path);
    return existsSync(path);
  }

  fetch(path: string): Promise<Lwpr> {
    return loadModel(path);
  }

  async open(path: string): Promise<OpenModel> {
    return this.put(path, await loadModel(path));
  }

  put(path: string, model: Lwpr, format?: FileFormat): Promise<OpenModel> {
    const run = async (batch: Batch, onProgress?: (rows: number) => void): Promise<Batch> => {
      checkRows(batch.rows, batch.learns, { label: 'the model', settings: model.settings });
      if (batch.rows.length < FEW_NUMBERS) model.run(batch);
      while (batch.remaining) {
        await this.pool.runSlice(model, [batch]);
        onProgress?.(batch.done);
      }
      return batch;
    };
    return Promise.resolve({
      describe: () => Promise.resolve(summaryOf(model)),
      update: async (rows, onProgress) =>
        void (await run(Batch.toLearn(rows, model.settings, { include: [] }), onProgress)),
      async predict(rows, options) {
        const batch = await run(Batch.toPredict(rows, model.settings, options));
        return interleave({ count: batch.count, columns: batch.rowColumns(true) });
      },
      save: () => saveModel(model, path, format),
    });
  }

  tune(task: TuningTask): Promise<RunningTuning> {
    const search = new Search(prepareStudy(task), this.pool);
    return Promise.resolve({
      report: () => Promise.resolve(search.report),
      stop: () => search.stop().then(() => search.report),
    });
  }

  async close(): Promise<void> {
    await this.startedPool?.close();
  }
}

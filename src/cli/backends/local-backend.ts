import { accessSync, constants, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { pino } from 'pino';
import type { FileFormat } from '../../formats/model/files.js';
import { Batch } from '../../lwpr/batch.js';
import type { Learner } from '../../lwpr/engine/learner.js';
import { withSettings } from '../../lwpr/engine/learners.js';
import { KEPT_BY_IMPORT, withKept } from '../../lwpr/settings/kept.js';
import { interleave, resultsOf, type Reply } from '../../wire/reply.js';
import { summarize } from '../../lwpr/summary.js';
import { availableCpus } from '../../pool/cpus.js';
import { Pool } from '../../pool/pool.js';
import type { TuningTask } from '../../tuning/request.js';
import { Search } from '../../tuning/search.js';
import { prepareStudy } from '../../tuning/study.js';
import { expectReplaceable, loadModel, saveModel } from './model-files.js';
import { say } from '../terminal.js';
import type { OpenModel, Backend, RunningTuning } from './backend.js';

/** A batch with fewer numbers than this is done before worker threads would have started. */
const FEW_NUMBERS = 5000;

export class LocalBackend implements Backend {
  private startedPool?: Pool;

  private get pool(): Pool {
    return (this.startedPool ??= new Pool(
      availableCpus(),
      pino({ level: 'error' }, process.stderr),
    ));
  }

  /** Commands call this before they train, so it also throws if a model could not be saved at that path. */
  async exists(path: string): Promise<boolean> {
    accessSync(dirname(path), constants.W_OK);
    await expectReplaceable(path);
    return existsSync(path);
  }

  fetch(path: string): Promise<Learner> {
    return loadModel(path);
  }

  async open(path: string): Promise<OpenModel> {
    return this.opened(path, await loadModel(path));
  }

  async put(path: string, model: Learner, format?: FileFormat): Promise<OpenModel> {
    // A damaged file may be replaced too.
    const old = existsSync(path)
      ? await loadModel(path, () => undefined).catch(() => undefined)
      : undefined;
    if (old?.settings.outputLimits && !model.settings.outputLimits) {
      model.applySettings(withKept(model.settings, old.settings, KEPT_BY_IMPORT));
      say(`note: the outputLimits of ${path} stay; to be rid of them, delete it first`);
    }
    return this.opened(path, model, format);
  }

  private opened(path: string, model: Learner, format?: FileFormat): OpenModel {
    const run = async (batch: Batch, onProgress?: (rows: number) => void): Promise<Batch> => {
      batch.validate(model.settings);
      if (batch.rows.length < FEW_NUMBERS) model.run(batch);
      while (batch.remaining) {
        await this.pool.runSlice(model, [batch]);
        onProgress?.(batch.done);
      }
      return batch;
    };
    return {
      describe: () => Promise.resolve(summarize(model)),
      recentRmse: () => Promise.resolve(model.recentRmse),
      update: async (rows, source, onProgress) =>
        void (await run(Batch.toLearn(rows, model.settings, { include: [], source }), onProgress)),
      changeSettings: (changes) => Promise.resolve(void (model = withSettings(model, changes))),
      refit: async () => {
        for (model.beginRefit(); model.isRefitting;) await this.pool.runRefitSlice(model);
      },
      async predict(rows, options) {
        const batch = await run(Batch.toPredict(rows, model.settings, options));
        const results = [...resultsOf(batch, 'packed'), ['covered', batch.result('covered')]];
        return interleave({ rowCount: batch.count, results: results as Reply['results'] });
      },
      save(part) {
        if (part === 'lasting') model.forgetSources();
        return saveModel(model, path, format);
      },
    };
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

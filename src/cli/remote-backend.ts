import { LwprClient } from '../client/client.js';
import { hasCode } from '../errors.js';
import type { Learner } from '../lwpr/engine/learner.js';
import { readLearner } from '../lwpr/engine/learners.js';
import { takeInputs, takeOutputs } from '../lwpr/rows.js';
import { extraSettings } from '../lwpr/settings/definitions.js';
import type { TuningTask } from '../tuning/request.js';
import type { OpenModel, Backend, RunningTuning } from './backend.js';
import { say } from './terminal.js';

/** Enough to ride out a restart, and few enough that a wrong URL is soon reported. */
const RETRIES = 5;

export class RemoteBackend implements Backend {
  private readonly client: LwprClient;

  constructor(url: string, apiKey?: string) {
    this.client = new LwprClient({ url, apiKey, retries: RETRIES });
  }

  async exists(id: string): Promise<boolean> {
    try {
      await this.client.getModel(id);
      return true;
    } catch (error) {
      if (hasCode(error, 'LWPR_MODEL_NOT_FOUND')) return false;
      if (hasCode(error, 'LWPR_DAMAGED')) return true;
      throw error;
    }
  }

  async fetch(id: string): Promise<Learner> {
    const { learner } = readLearner(await this.client.exportModel(id));
    const { settings } = await this.client.getModel(id);
    learner.applySettings(learner.settingsAfter(extraSettings(settings)));
    return learner;
  }

  open(id: string): Promise<OpenModel> {
    const { client } = this;
    return Promise.resolve({
      describe: () => client.getModel(id),
      recentRmse: async () => (await client.getRecentErrors(id)).rmse,
      update: async (rows) => void (await client.updatePacked(id, rows)),
      changeSettings: async (changes) => void (await client.changeSettings(id, changes)),
      refit: async () => void (await client.refitModel(id)),
      predict: (rows, { cutoff, include = [] }) =>
        client.predictPacked(id, rows, { cutoff, include: [...include, 'covered'] }),
      save: () => Promise.resolve(),
    });
  }

  async put(id: string, model: Learner): Promise<OpenModel> {
    const { warnings } = await this.client.importModel(id, model.toFile(), { overwrite: true });
    for (const warning of warnings) say(`warning: ${warning}`);
    await this.client.changeSettings(id, extraSettings(model.settings));
    return this.open(id);
  }

  async tune({ shape, rows, options }: TuningTask): Promise<RunningTuning> {
    const { client } = this;
    const { nIn, nOut, inputs, outputs } = shape;
    const lists = (values: Float64Array, width: number): number[][] =>
      Array.from({ length: values.length / width }, (_, row) =>
        Array.from(values.subarray(row * width, (row + 1) * width)),
      );
    const { id } = await client.startTuning({
      x: lists(takeInputs(rows, shape), nIn),
      y: lists(takeOutputs(rows, shape), nOut),
      inputs,
      outputs,
      ...options,
    });
    return {
      report: () => client.getTuning(id),
      async stop() {
        const report = await client.getTuning(id);
        await client.deleteTuning(id);
        return report;
      },
    };
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

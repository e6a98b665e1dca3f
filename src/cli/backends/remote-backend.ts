import { LwprClient } from '../../client/client.js';
import { hasCode } from '../../base/errors.js';
import type { Learner } from '../../lwpr/engine/learner.js';
import { learnerReader, withSettings } from '../../lwpr/engine/learners.js';
import { takeInputs, takeOutputs } from '../../shape/rows.js';
import { extraSettings } from '../../lwpr/settings/definitions.js';
import type { TuningTask } from '../../tuning/request.js';
import type { OpenModel, Backend, RunningTuning } from './backend.js';
import { say } from '../terminal.js';

/** Enough to ride out a restart, and few enough that a wrong URL is soon reported. */
export const RETRIES = 5;
/** A file up to this size is sent in one piece, which also gets through a proxy that redirects. */
const WHOLE_FILE_BYTES = 64 << 20;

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
    const learner = await this.download(id);
    const { settings } = await this.client.getModel(id);
    return withSettings(learner, extraSettings(settings));
  }

  /** The client cannot retry a download that is cut off, so this starts it again. */
  private async download(id: string): Promise<Learner> {
    for (let attempt = 0; ; attempt++) {
      const reader = learnerReader();
      const chunks = await this.client.exportModelInChunks(id);
      try {
        for await (const chunk of chunks) reader.push(chunk);
        return reader.end().learner;
      } catch (error) {
        if (attempt >= RETRIES || !hasCode(error, 'LWPR_UNREACHABLE')) throw error;
      }
    }
  }

  open(id: string): Promise<OpenModel> {
    const { client } = this;
    return Promise.resolve({
      describe: () => client.getModel(id),
      recentRmse: async () => (await client.getRecentErrors(id)).rmse,
      update: async (rows, source) => void (await client.updatePacked(id, rows, { source })),
      changeSettings: async (changes) => void (await client.changeSettings(id, changes)),
      refit: async () => void (await client.refitModel(id)),
      predict: (rows, { cutoff, include = [], source }) =>
        client.predictPacked(id, rows, { cutoff, include: [...include, 'covered'], source }),
      save: () => Promise.resolve(),
    });
  }

  async put(id: string, model: Learner): Promise<OpenModel> {
    const isSmall = model.fileSize('binary') <= WHOLE_FILE_BYTES;
    const file = isSmall ? model.toFile() : () => model.filePieces('binary');
    const { warnings } = await this.client.importModel(id, file, { overwrite: true });
    for (const warning of warnings) say(`warning: ${warning}`);
    // The file has brought its limits, if it has any. Otherwise the model keeps those that it had.
    const changes = { ...extraSettings(model.settings), outputLimits: undefined };
    await this.client.changeSettings(id, changes);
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

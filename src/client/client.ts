import { randomUUID } from 'node:crypto';
import { invalidInput } from '../base/errors.js';
import type { FileFormat } from '../formats/model/files.js';
import type { ModelHistory, RecentErrors } from '../lwpr/history.js';
import type { SourceOption } from '../lwpr/options.js';
import type { FieldPage, FieldQuery } from '../lwpr/receptive-fields.js';
import type { WithIncluded } from '../lwpr/results.js';
import type { SettingChanges } from '../lwpr/settings/types.js';
import type {
  Extras,
  Inputs,
  PredictBody,
  PredictQuery,
  TuningBody,
  UpdateBody,
} from './bodies.js';
import { download } from './download.js';
import { downloadPredictor } from './predictor.js';
import { pathOf, send, type Call } from './request.js';
import type { ClientOptions } from './retry.js';
import { openStream, type LwprStream } from './stream.js';
import type { ImportedModelInfo, ModelInfo, ModelList, NewModel, PredictReply } from './types.js';
import type {
  ModelQuery,
  PackedUpdateOptions,
  PredictorDownload,
  SnapshotInfo,
  TuningInfo,
  UpdateReply,
} from './types.js';
import type { FileOpener } from './upload.js';

/** A client of the service. It retries what is safe to retry, and throws `LwprError`s. */
export class LwprClient {
  readonly #options: ClientOptions;

  /**
   * Sends nothing yet.
   * @param options The service's address, and a key if it needs one.
   */
  constructor(options: ClientOptions) {
    if (!/^https?:\/\//.test(options.url) || !URL.canParse(options.url)) {
      throw invalidInput(`the URL is '${options.url}'; it must be like http://127.0.0.1:8080`);
    }
    this.#options = { ...options, url: options.url.replace(/\/+$/, '') };
  }

  /**
   * Creates a model.
   * @param model Its dimensions, and any id and settings.
   */
  createModel(model: NewModel): Promise<ModelInfo> {
    return this.#json('POST', '/models', { body: model });
  }

  /**
   * Describes models.
   * @param query By default, all of them.
   */
  listModels(query: ModelQuery = {}): Promise<ModelList> {
    return this.#json('GET', '/models', { query });
  }

  /**
   * Describes a model: its settings, counts, progress and hints.
   * @param id The model's id.
   */
  async getModel(id: string): Promise<ModelInfo> {
    return this.#json('GET', pathOf('models', id));
  }

  /**
   * Gets a model's learning curve, with marks where it was rebuilt, restored or changed.
   * @param id The model's id.
   */
  async getHistory(id: string): Promise<ModelHistory> {
    return this.#json('GET', pathOf('models', id, 'history'));
  }

  /**
   * Gets the errors on recent samples, and what was predicted for them.
   * @param id The model's id.
   */
  async getRecentErrors(id: string): Promise<RecentErrors> {
    return this.#json('GET', pathOf('models', id, 'recent'));
  }

  /**
   * Changes settings. The dimensions, the kernel and the norms are fixed once the model has data.
   * @param id The model's id.
   * @param changes The settings to change.
   */
  async changeSettings(id: string, changes: SettingChanges): Promise<ModelInfo> {
    return this.#json('PATCH', pathOf('models', id), { body: changes, isRepeatable: true });
  }

  /**
   * Deletes a model and its snapshots.
   * @param id The model's id.
   */
  async deleteModel(id: string): Promise<void> {
    await this.#bytes('DELETE', pathOf('models', id));
  }

  /**
   * Makes an independent copy, without the snapshots.
   * @param id The model's id.
   * @param copyId The copy's id. A random one by default.
   */
  async duplicateModel(id: string, copyId?: string): Promise<ModelInfo> {
    return this.#json('POST', pathOf('models', id, 'duplicate'), { body: { id: copyId } });
  }

  /**
   * Rebuilds an auto model now from the samples that it has kept. Call it at the end of a recorded log.
   * @param id The model's id.
   */
  async refitModel(id: string): Promise<ModelInfo> {
    return this.#json('POST', pathOf('models', id, 'refit'));
  }

  /**
   * Reads a page of one output's receptive fields.
   * @param id The model's id.
   * @param query By default, the first 100 fields of the first output.
   */
  async listFields(id: string, query: FieldQuery = {}): Promise<FieldPage> {
    return this.#json('GET', pathOf('models', id, 'fields'), { query });
  }

  /**
   * Learns one sample or a batch. It is learned once, however often it has to be sent.
   * @param id The model's id.
   * @param body The samples, as lists or typed arrays, and the source.
   * @param idempotencyKey A random one by default. Give your own to keep a retry safe across your restarts.
   */
  async update<X extends Inputs>(
    id: string,
    body: UpdateBody<X>,
    idempotencyKey: string = randomUUID(),
  ): Promise<UpdateReply<X>> {
    return this.#json('POST', pathOf('models', id, 'update'), {
      body,
      headers: { 'idempotency-key': idempotencyKey },
      isRepeatable: true,
    });
  }

  /**
   * Learns a batch of doubles, which is faster than JSON. The reply has no `y` and no `maxW`.
   * @param id The model's id.
   * @param rows For each sample its inputs and then its outputs, end to end.
   * @param options The source and the idempotency key, or that key alone.
   */
  async updatePacked(
    id: string,
    rows: Float64Array,
    options: PackedUpdateOptions | string = {},
  ): Promise<UpdateReply<number[][]>> {
    const { idempotencyKey = randomUUID(), source }: PackedUpdateOptions =
      typeof options === 'string' ? { idempotencyKey: options } : options;
    const headers = { 'idempotency-key': idempotencyKey };
    return this.#json('POST', pathOf('models', id, 'update'), {
      body: rows,
      query: { include: '', source },
      headers,
      isRepeatable: true,
    });
  }

  /**
   * Predicts one sample or a batch.
   * @param id The model's id.
   * @param body The inputs, as lists or typed arrays, and what to include.
   */
  async predict<X extends Inputs, const Include extends Extras = Extras>(
    id: string,
    body: PredictBody<X, Include>,
  ): Promise<WithIncluded<PredictReply<X>, Include>> {
    return this.#json('POST', pathOf('models', id, 'predict'), { body, isRepeatable: true });
  }

  /**
   * Predicts a batch of doubles, which is faster than JSON.
   * @param id The model's id.
   * @param rows For each sample its inputs, end to end.
   * @param options What to include, the cutoff and the source.
   * @returns For each sample its y and then what is included, in the order that docs/api.md gives.
   */
  async predictPacked(
    id: string,
    rows: Float64Array,
    options: PredictQuery = {},
  ): Promise<Float64Array> {
    const headers = { accept: 'application/octet-stream' };
    return new Float64Array(
      await this.#bytes('POST', pathOf('models', id, 'predict'), {
        body: rows,
        query: options,
        headers,
        isRepeatable: true,
      }),
    );
  }

  /**
   * Opens a WebSocket for a control loop. It reconnects by itself, so close it when you are done.
   * @param id The model's id.
   * @param options The stream's source. By default it is one of its own.
   */
  async stream(id: string, options: SourceOption = {}): Promise<LwprStream> {
    return openStream(pathOf('models', id, 'stream'), this.#options, options.source);
  }

  /**
   * Downloads a model as a file that the C library opens.
   * @param id The model's id.
   * @param format `binary` by default.
   */
  async exportModel(id: string, format: FileFormat = 'binary'): Promise<Uint8Array> {
    return new Uint8Array(
      await this.#bytes('GET', pathOf('models', id, 'file'), { query: { format } }),
    );
  }

  /**
   * Downloads the same file in chunks, so that it need not fit into memory. Reading them throws if it is cut off.
   * @param id The model's id.
   * @param format `binary` by default.
   */
  async exportModelInChunks(
    id: string,
    format: FileFormat = 'binary',
  ): Promise<AsyncIterable<Uint8Array>> {
    return download(this.#options, pathOf('models', id, 'file'), { query: { format } });
  }

  /**
   * Downloads the file that the C runtime predicts from.
   * @param id The model's id.
   * @param options With the `etag` of an earlier download, a predictor that is unchanged is not sent again.
   */
  getPredictor(
    id: string,
    options: { etag?: string | undefined } = {},
  ): Promise<PredictorDownload> {
    return downloadPredictor(this.#options, id, options.etag);
  }

  /**
   * Creates a model from a file.
   * @param id The id that it gets.
   * @param file A model file, binary or XML. A large one can be a function that gives its chunks, and is called for each attempt.
   * @param options With `overwrite`, it replaces any model of that id.
   */
  async importModel(
    id: string,
    file: Uint8Array | FileOpener,
    options: { overwrite?: boolean | undefined } = {},
  ): Promise<ImportedModelInfo> {
    const content = typeof file === 'function' ? { file } : { body: file };
    return this.#json('PUT', pathOf('models', id, 'file'), { ...content, query: options });
  }

  /**
   * Saves a model as it is now.
   * @param id The model's id.
   * @param name The snapshot's name. By default, one is made from the time.
   */
  async takeSnapshot(id: string, name?: string): Promise<SnapshotInfo> {
    return this.#json('POST', pathOf('models', id, 'snapshots'), { body: { name } });
  }

  /**
   * Lists a model's snapshots, the oldest first.
   * @param id The model's id.
   */
  async listSnapshots(id: string): Promise<SnapshotInfo[]> {
    return (
      await this.#json<{ snapshots: SnapshotInfo[] }>('GET', pathOf('models', id, 'snapshots'))
    ).snapshots;
  }

  /**
   * Downloads a snapshot as a binary model file.
   * @param id The model's id.
   * @param name The snapshot's name.
   */
  async downloadSnapshot(id: string, name: string): Promise<Uint8Array> {
    return new Uint8Array(await this.#bytes('GET', pathOf('models', id, 'snapshots', name)));
  }

  /**
   * Downloads the same file in chunks, as `exportModelInChunks` does.
   * @param id The model's id.
   * @param name The snapshot's name.
   */
  async downloadSnapshotInChunks(id: string, name: string): Promise<AsyncIterable<Uint8Array>> {
    return download(this.#options, pathOf('models', id, 'snapshots', name));
  }

  /**
   * Rolls a model back to a snapshot. Its name and notes stay, and so do its limits unless the snapshot has some.
   * @param id The model's id.
   * @param name The snapshot's name.
   */
  async restoreSnapshot(id: string, name: string): Promise<ModelInfo> {
    return this.#json('POST', pathOf('models', id, 'snapshots', name, 'restore'));
  }

  /**
   * Deletes a snapshot.
   * @param id The model's id.
   * @param name The snapshot's name.
   */
  async deleteSnapshot(id: string, name: string): Promise<void> {
    await this.#bytes('DELETE', pathOf('models', id, 'snapshots', name));
  }

  /**
   * Starts a search for the settings that suit some data. Follow it with `getTuning`.
   * @param request The samples, and the search's options.
   */
  startTuning(request: TuningBody): Promise<TuningInfo> {
    return this.#json('POST', '/tunings', { body: request });
  }

  /** Lists the searches that run, and the last that have ended. The oldest come first. */
  async listTunings(): Promise<Pick<TuningInfo, 'id' | 'status' | 'progress'>[]> {
    return (await this.#json<{ tunings: TuningInfo[] }>('GET', '/tunings')).tunings;
  }

  /**
   * Gets a search's progress, and its best settings so far.
   * @param id The id that `startTuning` returned.
   */
  async getTuning(id: string): Promise<TuningInfo> {
    return this.#json('GET', pathOf('tunings', id));
  }

  /**
   * Stops a search if it still runs, and forgets it.
   * @param id The id that `startTuning` returned.
   */
  async deleteTuning(id: string): Promise<void> {
    await this.#bytes('DELETE', pathOf('tunings', id));
  }

  async #json<Reply>(method: string, path: string, call?: Call): Promise<Reply> {
    return JSON.parse(Buffer.from(await this.#bytes(method, path, call)).toString()) as Reply;
  }

  async #bytes(method: string, path: string, call?: Call): Promise<ArrayBuffer> {
    return (await send(this.#options, method, path, call)).body;
  }
}

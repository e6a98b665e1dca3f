import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LwprError, invalidInput } from '../errors.js';
import type { FileFormat } from '../formats/index.js';
import type { FieldPage, FieldQuery } from '../lwpr/receptive-fields.js';
import type { SettingChanges } from '../lwpr/settings.js';
import { DEFAULT_RETRIES, authorization, errorFrom, isWorthRetrying, pauseMs } from './retry.js';
import { toJson, unreachable, type ClientOptions } from './retry.js';
import { LwprStream } from './stream.js';
import type { ImportedModelInfo, ModelInfo, ModelList, NewModel, PredictReply } from './types.js';
import type { PredictRequest, SnapshotInfo, TuningInfo, TuningRequest } from './types.js';
import type { UpdateReply, UpdateRequest } from './types.js';

interface Call {
  body?: object;
  query?: object;
  headers?: Record<string, string>;
  /** GET is by default. */
  isRepeatable?: boolean;
}

function pathOf(...segments: string[]): string {
  // A URL would resolve these, and so reach another route.
  const dots = segments.find((segment) => /^\.{0,2}$/.test(segment));
  if (dots !== undefined) throw invalidInput(`'${dots}' is not a valid id or name`);
  return segments.map((segment) => `/${encodeURIComponent(segment)}`).join('');
}

/** A client of the service. It retries what is safe to retry, and throws `LwprError`s. */
export class LwprClient {
  readonly #options: ClientOptions;

  constructor(options: ClientOptions) {
    if (!/^https?:\/\//.test(options.url) || !URL.canParse(options.url)) {
      throw invalidInput(`the URL is '${options.url}'; it must be like http://127.0.0.1:8080`);
    }
    this.#options = { ...options, url: options.url.replace(/\/+$/, '') };
  }

  createModel(model: NewModel): Promise<ModelInfo> {
    return this.#json('POST', '/models', { body: model });
  }

  listModels(): Promise<ModelList> {
    return this.#json('GET', '/models');
  }

  async getModel(id: string): Promise<ModelInfo> {
    return this.#json('GET', pathOf('models', id));
  }

  async changeSettings(id: string, changes: SettingChanges): Promise<ModelInfo> {
    return this.#json('PATCH', pathOf('models', id), { body: changes, isRepeatable: true });
  }

  async deleteModel(id: string): Promise<void> {
    await this.#bytes('DELETE', pathOf('models', id));
  }

  async duplicateModel(id: string, copyId?: string): Promise<ModelInfo> {
    return this.#json('POST', pathOf('models', id, 'duplicate'), { body: { id: copyId } });
  }

  async listFields(id: string, query: FieldQuery = {}): Promise<FieldPage> {
    return this.#json('GET', pathOf('models', id, 'fields'), { query });
  }

  /** Learned once, however often it is sent. Give your own key to keep that across your restarts. */
  async update<X extends UpdateRequest['x']>(
    id: string,
    body: UpdateRequest & { x: X },
    idempotencyKey: string = randomUUID(),
  ): Promise<UpdateReply<X>> {
    return this.#json('POST', pathOf('models', id, 'update'), {
      body,
      headers: { 'idempotency-key': idempotencyKey },
      isRepeatable: true,
    });
  }

  /** Rows of x and then y, end to end. The reply has no y and no maxW. */
  async updatePacked(
    id: string,
    rows: Float64Array,
    idempotencyKey: string = randomUUID(),
  ): Promise<UpdateReply<number[][]>> {
    const headers = { 'idempotency-key': idempotencyKey };
    return this.#json('POST', pathOf('models', id, 'update'), {
      body: rows,
      query: { include: '' },
      headers,
      isRepeatable: true,
    });
  }

  async predict<X extends PredictRequest['x']>(
    id: string,
    body: PredictRequest & { x: X },
  ): Promise<PredictReply<X>> {
    return this.#json('POST', pathOf('models', id, 'predict'), { body, isRepeatable: true });
  }

  /** Rows of x in; out, rows of y and then what is included, in the order that docs/api.md gives. */
  async predictPacked(
    id: string,
    rows: Float64Array,
    options: Omit<PredictRequest, 'x'> = {},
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

  /** Opens a WebSocket, which reconnects by itself. Close it when you are done. */
  async stream(id: string): Promise<LwprStream> {
    return LwprStream.open(pathOf('models', id, 'stream'), this.#options);
  }

  async exportModel(id: string, format: FileFormat = 'binary'): Promise<Uint8Array> {
    return new Uint8Array(
      await this.#bytes('GET', pathOf('models', id, 'file'), { query: { format } }),
    );
  }

  async importModel(
    id: string,
    file: Uint8Array,
    options: { overwrite?: boolean } = {},
  ): Promise<ImportedModelInfo> {
    return this.#json('PUT', pathOf('models', id, 'file'), { body: file, query: options });
  }

  async takeSnapshot(id: string, name?: string): Promise<SnapshotInfo> {
    return this.#json('POST', pathOf('models', id, 'snapshots'), { body: { name } });
  }

  async listSnapshots(id: string): Promise<SnapshotInfo[]> {
    return (
      await this.#json<{ snapshots: SnapshotInfo[] }>('GET', pathOf('models', id, 'snapshots'))
    ).snapshots;
  }

  async downloadSnapshot(id: string, name: string): Promise<Uint8Array> {
    return new Uint8Array(await this.#bytes('GET', pathOf('models', id, 'snapshots', name)));
  }

  async restoreSnapshot(id: string, name: string): Promise<ModelInfo> {
    return this.#json('POST', pathOf('models', id, 'snapshots', name, 'restore'));
  }

  async deleteSnapshot(id: string, name: string): Promise<void> {
    await this.#bytes('DELETE', pathOf('models', id, 'snapshots', name));
  }

  startTuning(request: TuningRequest): Promise<TuningInfo> {
    return this.#json('POST', '/tunings', { body: request });
  }

  async getTuning(id: string): Promise<TuningInfo> {
    return this.#json('GET', pathOf('tunings', id));
  }

  /** Stops it, if it still runs. */
  async deleteTuning(id: string): Promise<void> {
    await this.#bytes('DELETE', pathOf('tunings', id));
  }

  async #json<Reply>(method: string, path: string, call?: Call): Promise<Reply> {
    return JSON.parse(Buffer.from(await this.#bytes(method, path, call)).toString()) as Reply;
  }

  async #bytes(method: string, path: string, call: Call = {}): Promise<ArrayBuffer> {
    const { url, retries = DEFAULT_RETRIES, timeoutMs } = this.#options;
    const { body, query = {}, isRepeatable = method === 'GET' } = call;
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const search = new URLSearchParams(
      given.map(([name, value]) => [name, String(value)]),
    ).toString();
    const isBytes = ArrayBuffer.isView(body);
    const headers = { ...authorization(this.#options), ...call.headers };
    if (body) headers['content-type'] = isBytes ? 'application/octet-stream' : 'application/json';
    // A copy, so that a retry sends the same samples even if the caller reuses its array.
    const payload = isBytes
      ? new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice()
      : body && toJson(body);

    for (let attempt = 0; ; attempt++) {
      let error: LwprError;
      let askedMs = 0;
      try {
        const signal = timeoutMs ? AbortSignal.timeout(timeoutMs) : undefined;
        const response = await fetch(url + path + (search && `?${search}`), {
          method,
          headers,
          body: payload,
          signal,
        });
        if (response.ok) return await response.arrayBuffer();
        askedMs = 1000 * Number(response.headers.get('retry-after')) || 0;
        error = errorFrom(response.status, await response.text());
      } catch (cause) {
        error = unreachable(url, cause);
      }
      if (attempt >= retries || !isWorthRetrying(error, isRepeatable)) throw error;
      await sleep(Math.max(askedMs, pauseMs(attempt)));
    }
  }
}

// Everything that the service does with models. Routes reach a model only through this class.

import { randomUUID } from 'node:crypto';
import type { ByteStream } from '../base/bytes.js';
import { LwprError, messageOf } from '../base/errors.js';
import type { FileFormat } from '../formats/model/files.js';
import type { FieldPageQuery } from '../wire/field-page.js';
import { checkDimensions } from '../base/limits.js';
import { createLearner } from '../lwpr/engine/learners.js';
import type { ModelHistory, RecentErrors } from '../lwpr/history.js';
import type { LwprOptions } from '../lwpr/settings/types.js';
import type { ModelDescription } from '../lwpr/summary.js';
import { modelExists, noSuchModel } from '../store/store.js';
import { Backlog } from './admission/backlog.js';
import { createCommand, replaceCommand } from './commands/commands.js';
import type { Dependencies } from './dependencies.js';
import { fieldPage } from './field-pages.js';
import { withMark } from './history/history.js';
import { Lister, type Listing, type ListQuery } from './lister.js';
import type { LoadedModel, ModelCopy } from './loaded/loaded-model.js';
import { ModelCache } from './cache/model-cache.js';
import { ModelInstaller } from './cache/model-installer.js';
import type { CheckpointNotes } from './loaded/model-state.js';
import type { PredictorReply } from './loaded/predictors.js';
import { currentSummary } from './migration.js';
import { Snapshots } from './snapshots/snapshots.js';

/** The figures that /metrics shows. */
export interface Statistics {
  loaded: ModelDescription[];
  /** Undefined while the store cannot be reached. */
  storedCount?: number;
  backlogs: Dependencies['backlogs'];
  pool: { threads: number; tasks: number; workedMs: number };
}

export class Models {
  readonly cache: ModelCache;
  readonly snapshots: Snapshots;
  isClosing = false;
  private readonly dependencies: Dependencies;
  private readonly installer: ModelInstaller;
  private readonly lister: Lister;
  private requests = 0;
  private onLastRequestDone?: () => void;

  constructor(options: Omit<Dependencies, 'backlogs' | 'checkMemory'>) {
    const backlog = (label: string): Backlog =>
      new Backlog(label, options.limits.totalQueueBytes, '--total-queue-bytes');
    this.dependencies = {
      ...options,
      backlogs: { updates: backlog('updates'), predictions: backlog('predictions') },
      checkMemory: () => this.cache.checkMemory(),
    };
    this.cache = new ModelCache(this.dependencies);
    this.installer = new ModelInstaller(this.cache, this.dependencies);
    this.lister = new Lister({
      ids: () => options.store.ids(),
      isLoaded: (id) => this.cache.has(id),
      describe: (id) => this.describeCheaply(id),
    });
    this.snapshots = new Snapshots(
      (id, work) => this.withExisting(id, work),
      this.cache,
      this.installer,
      this.dependencies,
    );
  }

  /** Throws once the service is stopping. */
  checkOpen(): void {
    if (this.isClosing)
      throw new LwprError('LWPR_SHUTTING_DOWN', 'the service is stopping; try again shortly');
  }

  /** Runs a request's work, which `close` then waits for. */
  private async tracked<Result>(work: () => Promise<Result>): Promise<Result> {
    this.checkOpen();
    this.requests++;
    try {
      return await work();
    } finally {
      if (--this.requests === 0) this.onLastRequestDone?.();
    }
  }

  /** Runs a request's work with the lock of a model that exists, whether it is loaded or not. */
  private withExisting<Result>(id: string, work: () => Promise<Result>): Promise<Result> {
    return this.tracked(() =>
      this.cache.locks.run(id, async () => {
        if (!(await this.dependencies.store.has(id))) throw noSuchModel(id);
        return work();
      }),
    );
  }

  private async checkUnused(id: string, advice?: string): Promise<void> {
    if (await this.dependencies.store.has(id)) throw modelExists(id, advice);
  }

  /** Loads the model if need be, and keeps it loaded while `action` runs. */
  use<Result>(id: string, action: (model: LoadedModel) => Promise<Result>): Promise<Result> {
    return this.tracked(() => this.cache.use(id, action));
  }

  /** Like `cache.use`, after catching up with other nodes. That may make the model load anew. */
  private async useCurrent<Result>(
    id: string,
    action: (model: LoadedModel) => Promise<Result>,
  ): Promise<Result> {
    if (this.dependencies.store.isShared) await this.cache.use(id, (model) => model.catchUp());
    return this.cache.use(id, action);
  }

  private copyOf(id: string): Promise<ModelCopy> {
    return this.useCurrent(id, (model) => model.copy());
  }

  describe(id: string): Promise<ModelDescription> {
    return this.tracked(() => this.useCurrent(id, (model) => model.describe()));
  }

  history(id: string): Promise<ModelHistory> {
    return this.tracked(() => this.useCurrent(id, (model) => model.history()));
  }

  recentErrors(id: string): Promise<RecentErrors> {
    return this.tracked(() => this.useCurrent(id, (model) => model.recentErrors()));
  }

  /** A page of receptive fields, as JSON. */
  fields(id: string, query: FieldPageQuery): Promise<Uint8Array> {
    return this.tracked(() =>
      this.useCurrent(id, (model) => fieldPage(model, query, this.dependencies)),
    );
  }

  list(query: ListQuery = {}): Promise<Listing> {
    return this.tracked(() => this.lister.byId(query));
  }

  /** A listing for people: the search covers names too, and arm-2 comes before arm-10. */
  browse(query: ListQuery): Promise<Listing> {
    return this.tracked(() => this.lister.byIdOrName(query));
  }

  /** Describes a model without loading it, if its newest checkpoint is up to date. */
  private async describeCheaply(id: string): Promise<ModelDescription> {
    const {
      cache,
      dependencies: { store },
    } = this;
    const notes = cache.has(id) ? undefined : await cache.locks.run(id, () => store.peek(id));
    const summary = currentSummary((notes as CheckpointNotes | undefined)?.summary);
    if (summary) return { id, ...summary };
    const wasLoaded = cache.has(id);
    const description = await this.useCurrent(id, (model) => model.describe());
    // If it stayed loaded, it would learn every sample that goes to other nodes.
    if (store.isShared && !wasLoaded) await cache.unloadIfIdle(id);
    return description;
  }

  create(id: string = randomUUID(), options: LwprOptions): Promise<ModelDescription> {
    return this.tracked(() =>
      this.cache.locks.run(id, async () => {
        await this.checkUnused(id);
        checkDimensions(options, this.dependencies.limits);
        const built = createLearner(options);
        return this.installer.create(id, createCommand(built));
      }),
    );
  }

  import(
    id: string,
    file: ByteStream,
    overwrite: boolean,
  ): Promise<ModelDescription & { warnings: string[] }> {
    const { store, pool, limits } = this.dependencies;
    return this.tracked(async () => {
      if (!overwrite) await this.checkUnused(id, 'add ?overwrite=true to replace it');
      const { learner, warnings } = await pool.files.read(file, limits);
      const history = withMark(undefined, { nData: learner.nData, kind: 'import' });
      const description = await this.cache.locks.run(id, async () =>
        overwrite && (await store.has(id))
          ? this.installer.overwrite(id, learner, history)
          : this.installer.create(id, replaceCommand(pool, learner, history)),
      );
      return { ...description, warnings };
    });
  }

  /** The file of a copy of the model. The caller must release it once it has stopped reading. */
  async export(id: string, format: FileFormat): Promise<ByteStream & { release(): void }> {
    const { pool } = this.dependencies;
    const { learner: copy } = await this.tracked(() => this.copyOf(id));
    return {
      size: format === 'binary' ? copy.fileSize(format) : undefined,
      chunks: () => pool.files.chunksOf(copy, format),
      release: () => pool.release(copy),
    };
  }

  /** @param isKnown Whether the caller has the file with this tag. */
  predictor(id: string, isKnown: (etag: string) => boolean): Promise<PredictorReply> {
    return this.tracked(() => this.useCurrent(id, (model) => model.predictors.get(isKnown)));
  }

  duplicate(source: string, id: string = randomUUID()): Promise<ModelDescription> {
    return this.tracked(async () => {
      if (!(await this.dependencies.store.has(source))) throw noSuchModel(source);
      await this.checkUnused(id);
      const { learner, history } = await this.copyOf(source);
      const command = replaceCommand(this.dependencies.pool, learner, history);
      return this.cache.locks.run(id, () => this.installer.create(id, command));
    });
  }

  delete(id: string): Promise<void> {
    return this.withExisting(id, async () => {
      await this.cache.unload(id, { save: false });
      await this.dependencies.store.remove(id);
    });
  }

  /** Resolves if a worker takes a task and the store takes a write, and has room for every loaded model's checkpoint. */
  async checkReady(): Promise<void> {
    await Promise.all([this.dependencies.pool.check(), this.dependencies.store.check()]);
    const failures = await Promise.all(this.cache.models.map((model) => model.checkpointFailure()));
    const failure = failures.find(Boolean);
    if (!failure) return;
    throw new LwprError(
      'LWPR_STORE_UNAVAILABLE',
      `a model's checkpoint cannot be saved, so its journal keeps growing: ${messageOf(failure)}`,
    );
  }

  /** Never rejects, since the figures matter most just when something is down. */
  async statistics(): Promise<Statistics> {
    const { store, pool, backlogs } = this.dependencies;
    const described = await Promise.allSettled(this.cache.models.map((model) => model.describe()));
    return {
      loaded: described.flatMap((one) => (one.status === 'fulfilled' ? [one.value] : [])),
      storedCount: await store.count().catch(() => undefined),
      backlogs,
      pool: {
        threads: pool.size,
        tasks: pool.tasks.live + pool.tasks.background,
        workedMs: pool.workedMs,
      },
    };
  }

  /** Refuses new work, finishes what was accepted, and saves every model. */
  async close(): Promise<void> {
    this.isClosing = true;
    if (this.requests) await new Promise<void>((resolve) => (this.onLastRequestDone = resolve));
    await this.cache.close();
  }
}

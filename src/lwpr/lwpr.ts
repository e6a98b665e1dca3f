import { constants } from 'node:buffer';
import { joinBytes } from '../bytes.js';
import { LwprError } from '../errors.js';
import { FILE_FORMATS, modelParser, writeModelFile, type FileFormat } from '../formats/index.js';
import { Member } from '../kernel/protocol.js';
import { checkDimensions, type DimensionLimits } from '../limits.js';
import { Batch, type PredictOptions, type UpdateOptions } from './batch.js';
import { checkChoice, mustBe } from './checks.js';
import { configurationFromFile, configurationOf, configureKernel } from './configuration.js';
import { needsDenseMetrics, type Configuration } from './configuration.js';
import { hintsFor } from './hints.js';
import { Kernel, explainingTraps } from './kernel.js';
import {
  KernelBuilder,
  applySupplement,
  binaryFileSize,
  fileOf,
  modelValues,
} from './model-exchange.js';
import { newKernel, prunedCell, supplementOf, type Supplement } from './model-exchange.js';
import { readWindows, recentOf, type Progress, type Recent } from './progress.js';
import { MEMBER_NAMES, pageOf, readFields } from './receptive-fields.js';
import type { FieldPage, FieldQuery, ReceptiveField } from './receptive-fields.js';
import { changeSettings, resolveSettings, settingProblems } from './resolve-settings.js';
import { resultOf } from './results.js';
import type { BatchPrediction, BatchUpdateResult, PackedPrediction } from './results.js';
import type { PackedUpdateResult, Prediction, UpdateResult } from './results.js';
import { checkRows, packQueries, packSamples } from './samples.js';
import type { Recipient, Sample, Samples } from './samples.js';
import type { LwprOptions, SettingChanges, Settings } from './settings.js';
import { Slice } from './slice.js';

/** @internal What another thread needs to hold the same model. Posting it shares the memory. */
export interface SharedModel {
  memory: WebAssembly.Memory;
  configuration: Configuration;
}

/** Lets this file build a model around a kernel that exists, through the public constructor. */
class Parts {
  constructor(
    readonly kernel: Kernel,
    readonly configuration: Configuration,
  ) {}
}

/** A model that learns a function online. Calls are synchronous and run on the calling thread. */
export class Lwpr {
  #kernel: Kernel;
  #configuration: Configuration;

  constructor(options: LwprOptions);
  /** @internal */
  constructor(parts: Parts);
  constructor(source: LwprOptions | Parts) {
    const isBuilt = source instanceof Parts;
    this.#configuration = isBuilt ? source.configuration : configurationOf(resolveSettings(source));
    this.#kernel = isBuilt ? source.kernel : newKernel(this.#configuration);
  }

  /** Opens a model file of the C library, binary or XML. */
  static fromFile(bytes: Uint8Array): { model: Lwpr; warnings: string[] } {
    if (!(bytes instanceof Uint8Array)) throw mustBe('the file', bytes, 'its bytes, as a Buffer');
    const reader = Lwpr.reader(bytes.length);
    reader.push(bytes);
    return reader.end();
  }

  /** @internal Opens a model file chunk by chunk. */
  static reader(
    size?: number,
    limits?: DimensionLimits,
  ): { push(chunk: Uint8Array): void; end(): { model: Lwpr; warnings: string[] } } {
    let builder: KernelBuilder;
    const parser = modelParser(
      {
        begin(dimensions) {
          if (limits) checkDimensions(dimensions, limits);
          builder = new KernelBuilder(dimensions);
        },
        add: (output, field) => builder.add(output, field),
      },
      size,
    );
    return {
      push: (chunk) => parser.push(chunk),
      end() {
        const { header, warnings } = parser.end();
        const configuration = configurationFromFile(header);
        for (const problem of settingProblems(configuration.settings))
          warnings.push(`kept a setting that a new model would refuse: ${problem}`);
        const kernel = builder.finish(header, configuration);
        return { model: new Lwpr(new Parts(kernel, configuration)), warnings };
      },
    };
  }

  /** The model as the C library writes it. `maxFields`, `deadband` and column names are not in it. */
  toFile(format: FileFormat = 'binary'): Uint8Array {
    const pieces = this.filePieces(checkChoice('format', format, FILE_FORMATS));
    if (format === 'xml') return joinBytes([...pieces]);
    const size = this.fileSize;
    if (size > constants.MAX_LENGTH)
      throw new LwprError('LWPR_TOO_LARGE', `the file has ${size} bytes, more than a Buffer holds`);
    const file = new Uint8Array(size);
    let offset = 0;
    for (const piece of pieces) {
      file.set(piece, offset);
      offset += piece.length;
    }
    return file;
  }

  /** @internal The model must not learn until the last piece is made. */
  filePieces(format: FileFormat): Iterable<Uint8Array> {
    return writeModelFile(fileOf(this.#kernel, this.#configuration), format);
  }

  /** @internal Of the binary file. */
  get fileSize(): number {
    return binaryFileSize(this.#kernel, this.settings);
  }

  /** Frozen; `configure` changes them. */
  get settings(): Settings {
    return this.#configuration.settings;
  }

  /** Samples learned. */
  get nData(): number {
    return modelValues(this.#kernel, Member.modelSamples, 1)[0];
  }

  get meanX(): number[] {
    return Array.from(modelValues(this.#kernel, Member.modelMean, this.settings.nIn));
  }

  get varX(): number[] {
    return Array.from(modelValues(this.#kernel, Member.modelVariance, this.settings.nIn));
  }

  /** The number of receptive fields of each output. */
  get fields(): number[] {
    return this.#perOutput((output) => this.#kernel.call.fieldCount(output));
  }

  get pruned(): number[] {
    return this.#perOutput((output) => prunedCell(this.#kernel, output)[0]);
  }

  get memoryBytes(): number {
    return this.#kernel.usedBytes;
  }

  /** From predictions that were made before their samples were learned. */
  get progress(): Progress {
    const recent = this.#recent();
    return { nmse: recent.map(({ nmse }) => nmse), covered: recent.map(({ covered }) => covered) };
  }

  /** Advice in plain words, when the settings do not suit the data. */
  get hints(): string[] {
    const { settings, nData, varX, fields } = this;
    return hintsFor({ settings, nData, varX, fields, recent: this.#recent() });
  }

  /** Learns a batch, in order, or one sample. Nothing is learned unless all of it is valid. */
  update(x: Samples, y: Samples | ArrayLike<number>, options?: UpdateOptions): BatchUpdateResult;
  update(x: Sample, y: Sample, options?: UpdateOptions): UpdateResult;
  update(x: unknown, y: unknown, options: UpdateOptions = {}): UpdateResult | BatchUpdateResult {
    const { rows, isBatch } = packSamples(x, y, this.#recipient);
    return resultOf(
      this.run(Batch.toLearn(rows, this.settings, options)),
      isBatch ? 'batch' : 'sample',
    );
  }

  predict(x: Samples, options?: PredictOptions): BatchPrediction;
  predict(x: Sample, options?: PredictOptions): Prediction;
  predict(x: unknown, options: PredictOptions = {}): { nData: number } {
    const { rows, isBatch } = packQueries(x, this.#recipient);
    return resultOf(
      this.run(Batch.toPredict(rows, this.settings, options)),
      isBatch ? 'batch' : 'sample',
    );
  }

  /** `update` without lists: rows of x and then y, end to end. */
  updatePacked(rows: Float64Array, options: UpdateOptions = {}): PackedUpdateResult {
    checkRows(rows, true, this.#recipient);
    return resultOf(this.run(Batch.toLearn(rows, this.settings, options)), 'packed');
  }

  /** `predict` without lists: rows of x, end to end. */
  predictPacked(rows: Float64Array, options: PredictOptions = {}): PackedPrediction {
    checkRows(rows, false, this.#recipient);
    return resultOf(
      this.run(Batch.toPredict(rows, this.settings, options)),
      'packed',
    ) as PackedPrediction;
  }

  /** Changes settings. Dimensions, kernel and norms are fixed once the model has data. */
  configure(changes: SettingChanges): void {
    this.adopt(this.settingsAfter(changes));
  }

  /** An independent copy. */
  duplicate(): Lwpr {
    return new Lwpr(new Parts(this.#kernel.clone(), this.#configuration));
  }

  receptiveFields(query: FieldQuery = {}): FieldPage {
    const fields = [...this.walkFields(query, MEMBER_NAMES)];
    return { total: this.fields[query.output ?? 0], fields };
  }

  get #recipient(): Recipient {
    return { label: 'the model', settings: this.settings };
  }

  #perOutput<Value>(value: (output: number) => Value): Value[] {
    return Array.from({ length: this.settings.nOut }, (_, output) => value(output));
  }

  #recent(): Recent[] {
    return this.#perOutput((output) => recentOf(readWindows(this.#kernel, output)));
  }

  // The rest is for the service, which spreads one model over threads and keeps it on disk.

  /** @internal Takes settings that were checked. */
  static withSettings(settings: Settings): Lwpr {
    const configuration = configurationOf(settings);
    return new Lwpr(new Parts(newKernel(configuration), configuration));
  }

  /** @internal */
  static attach({ memory, configuration }: SharedModel): Lwpr {
    return new Lwpr(new Parts(new Kernel(memory), configuration));
  }

  /** @internal */
  get shared(): SharedModel {
    return { memory: this.#kernel.memory, configuration: this.#configuration };
  }

  /** @internal */
  get supplement(): Supplement {
    return supplementOf(this.#kernel, this.settings);
  }

  /** @internal */
  set supplement(supplement: Supplement) {
    applySupplement(this.#kernel, supplement);
    this.adopt({ ...this.settings, ...supplement.settings });
  }

  /** @internal */
  walkFields(
    query: FieldQuery,
    members: readonly (keyof ReceptiveField)[],
  ): Iterable<ReceptiveField> {
    return readFields(this.#kernel, this.settings.nIn, pageOf(this.fields, query), members);
  }

  /** @internal */
  run(batch: Batch): Batch {
    while (batch.remaining) {
      const slice = this.slice([batch]);
      slice.start(1);
      this.work(0);
      slice.collect();
    }
    return batch;
  }

  /** @internal */
  slice(batches: readonly Batch[], mostRows?: number): Slice {
    return new Slice(this.#kernel, batches, mostRows);
  }

  /** @internal One thread's part in the slice that was started last. */
  work(seat: number): void {
    explainingTraps(() => this.#kernel.call.work(seat));
  }

  /** @internal Releases the other threads when one has died in a slice. */
  abandonSlice(): void {
    this.#kernel.call.abandonJob();
  }

  /** @internal For after a thread has died in a prediction. */
  resetScratch(): void {
    this.#kernel.call.resetScratch();
  }

  /** @internal */
  settingsAfter(changes: SettingChanges): Settings {
    return changeSettings(this.settings, changes, this.nData > 0 || this.fields.some(Boolean));
  }

  /** @internal Whether `adopt` would move the model into a new memory, which takes a while. */
  outgrowsMemory(settings: Settings): boolean {
    if (settings.nIn !== this.settings.nIn || settings.nOut !== this.settings.nOut) return true;
    return (
      !this.#kernel.call.isDense() &&
      needsDenseMetrics(configurationOf(settings, this.#configuration))
    );
  }

  /** @internal Takes settings that were checked. */
  adopt(settings: Settings): void {
    const previous = this.#configuration;
    const next = configurationOf(settings, previous);
    if (!this.outgrowsMemory(settings)) {
      explainingTraps(() => configureKernel(this.#kernel, next, previous));
    } else if (settings.nIn === previous.settings.nIn && settings.nOut === previous.settings.nOut) {
      const builder = new KernelBuilder(settings);
      builder.makeDense();
      builder.copyFields(this.#kernel);
      const kernel = builder.finish(fileOf(this.#kernel, previous), next);
      applySupplement(kernel, this.supplement);
      this.#kernel = kernel;
    } else {
      this.#kernel = newKernel(next);
    }
    this.#configuration = next;
  }
}

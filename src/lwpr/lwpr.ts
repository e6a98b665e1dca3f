// The public class. It checks what callers give, and leaves the work to a `Learner`.

import { FILE_FORMATS, type FileFormat } from '../formats/model/files.js';
import { Batch } from './batch.js';
import { checkChoice, checkKeys, mustBe } from './checks.js';
import { Learner } from './engine/learner.js';
import { createLearner, readLearner, withSettings } from './engine/learners.js';
import type { Progress } from './progress.js';
import { checkPredictOptions } from './options.js';
import type { PredictExtra, PredictOptions, StepOptions, UpdateOptions } from './options.js';
import { MEMBER_NAMES, pageOf, type FieldPage, type FieldQuery } from './receptive-fields.js';
import { resultOf, type StepResult } from './results.js';
import type { BatchPrediction, BatchUpdateResult, PackedPrediction } from './results.js';
import type { PackedUpdateResult, Prediction, UpdateResult, WithIncluded } from './results.js';
import { checkRows, packQueries, packSamples } from './samples.js';
import type { Sample, Samples, ValidationTarget } from './samples.js';
import type { LwprOptions, SettingChanges, Settings } from './settings/types.js';
import type { SourceSummary } from './sources.js';

type Inputs = Sample | Samples;
type Extras = readonly PredictExtra[];
/** The options of a prediction, with the exact type of `include`. */
type Including<Include> = Omit<PredictOptions, 'include'> & { include?: Include | undefined };

/**
 * A model that learns a function online. Calls are synchronous and run on the calling thread. They
 * throw an `LwprError` for input that is not valid, and then change nothing.
 */
export class Lwpr {
  #learner: Learner;

  /**
   * Creates a model that has learned nothing.
   * @param options `nIn`, `nOut`, and any settings that should differ from their defaults.
   */
  constructor(options: LwprOptions) {
    // `#wrap` passes a learner, which the public signature does not show.
    this.#learner = options instanceof Learner ? options : createLearner(options);
  }

  static #wrap(learner: Learner): Lwpr {
    learner.catchUp();
    return new Lwpr(learner as unknown as LwprOptions);
  }

  /**
   * Opens a model file of this library or of the C library.
   * @param bytes The file, binary or XML.
   * @returns The model, and a message for each thing that was odd about the file.
   */
  static fromFile(bytes: Uint8Array): { model: Lwpr; warnings: string[] } {
    if (!(bytes instanceof Uint8Array)) throw mustBe('the file', bytes, 'its bytes, as a Buffer');
    const { learner, warnings } = readLearner(bytes);
    return { model: Lwpr.#wrap(learner), warnings };
  }

  /**
   * The model as a file that the C library opens. A classic model's lacks `maxFields`, `deadband`,
   * `derivation`, `notes` and column names, and its XML also `outputLimits`. An auto model's binary file has
   * everything, with some of its samples, and its XML only the fields.
   * @param format `binary` by default.
   */
  toFile(format: FileFormat = 'binary'): Uint8Array {
    return this.#learner.toFile(checkChoice('format', format, FILE_FORMATS));
  }

  /**
   * The model as a predictor file, from which the C runtime predicts inside a real-time loop. A predictor
   * cannot learn. An auto model's predictor reveals some of its samples.
   */
  toPredictor(): Uint8Array {
    return this.#learner.toPredictor();
  }

  /** The settings in full. They are frozen; `configure` changes them. */
  get settings(): Settings {
    return this.#learner.settings;
  }

  /** The number of samples learned. */
  get nData(): number {
    return this.#learner.nData;
  }

  /** The mean of each raw input. */
  get meanX(): number[] {
    return this.#learner.meanX;
  }

  /** The variance of each raw input. */
  get varX(): number[] {
    return this.#learner.varX;
  }

  /** The number of receptive fields of each output. */
  get fields(): number[] {
    return this.#learner.fields;
  }

  /** The number of fields that each output has dropped. */
  get pruned(): number[] {
    return this.#learner.pruned;
  }

  /** The memory that the model takes. */
  get memoryBytes(): number {
    return this.#learner.memoryBytes;
  }

  /** How well it predicted recent samples before it learned them. */
  get progress(): Progress {
    return this.#learner.progress;
  }

  /** Of an auto model: each input's share in how the outputs vary. The shares add up to 1. */
  get relevance(): number[] | undefined {
    return this.#learner.relevance;
  }

  /** Of an auto model: the sources that it remembers, the latest to teach first. */
  get sources(): SourceSummary[] | undefined {
    return this.#learner.sources;
  }

  /** Advice in plain words, when the settings do not suit the data. */
  get hints(): string[] {
    return this.#learner.hints;
  }

  /**
   * Learns a batch of samples, in order.
   * @param x A list of samples, each with nIn numbers.
   * @param y A list of as many samples, each with nOut numbers. For one output, a flat list will do.
   * @param options What to report, and the source.
   */
  update(x: Samples, y: Samples | ArrayLike<number>, options?: UpdateOptions): BatchUpdateResult;
  /**
   * Learns one sample.
   * @param x Its nIn inputs.
   * @param y Its nOut outputs.
   * @param options What to report, and the source.
   */
  update(x: Sample, y: Sample, options?: UpdateOptions): UpdateResult;
  update(x: unknown, y: unknown, options: UpdateOptions = {}): UpdateResult | BatchUpdateResult {
    const { rows, isBatch } = packSamples(x, y, this.#target);
    const batch = this.#learner.run(Batch.toLearn(rows, this.settings, options));
    return resultOf(batch, isBatch ? 'batch' : 'sample');
  }

  /**
   * Predicts the outputs for a batch.
   * @param x A list of samples, each with nIn numbers.
   * @param options What to compute besides y, the cutoff and the source.
   */
  predict<const Include extends Extras = Extras>(
    x: Samples,
    options?: Including<Include>,
  ): WithIncluded<BatchPrediction, Include>;
  /**
   * Predicts the outputs for one sample.
   * @param x Its nIn inputs.
   * @param options What to compute besides y, the cutoff and the source.
   */
  predict<const Include extends Extras = Extras>(
    x: Sample,
    options?: Including<Include>,
  ): WithIncluded<Prediction, Include>;
  predict(x: unknown, options: PredictOptions = {}): { nData: number } {
    const { rows, isBatch } = packQueries(x, this.#target);
    const batch = this.#learner.run(Batch.toPredict(rows, this.settings, options));
    return resultOf(batch, isBatch ? 'batch' : 'sample');
  }

  /**
   * Predicts at `at`, and then learns that x gave y. A feed-forward controller asks at the state that it
   * wants, and teaches the one that it measured.
   * @param x The inputs of one sample or of a batch.
   * @param y The outputs, likewise.
   * @param options Where to predict, what to compute besides y, the cutoff and the source. The results have the shape of `at`.
   */
  step<At extends Inputs, const Include extends Extras = Extras>(
    x: Inputs,
    y: Inputs,
    options: Including<Include> & { at: At },
  ): WithIncluded<StepResult<At>, Include>;
  /**
   * Predicts at x, unless `at` is given, and then learns that x gave y.
   * @param x The inputs of one sample or of a batch. All are predicted before any is learned.
   * @param y The outputs, likewise.
   * @param options What to compute besides y, the cutoff and the source.
   */
  step<X extends Inputs, At extends Inputs = never, const Include extends Extras = Extras>(
    x: X,
    y: Inputs,
    options?: Including<Include> & { at?: At | undefined },
  ): WithIncluded<StepResult<X | At>, Include>;
  step(x: unknown, y: unknown, options: StepOptions = {}): { nData: number } {
    checkKeys('options', options, ['at', 'cutoff', 'include', 'source']);
    const { at, cutoff, include, source } = options;
    const samples = packSamples(x, y, this.#target);
    const queries = at === undefined ? undefined : packQueries(at, this.#target, 'at');
    const update = Batch.toLearn(samples.rows, this.settings, { include: [], source });
    const prediction = update.predictionBefore(
      checkPredictOptions({ cutoff, include, source }),
      queries?.rows,
    );
    this.#learner.run(prediction);
    this.#learner.run(update);
    return resultOf(prediction, (queries ?? samples).isBatch ? 'batch' : 'sample', update);
  }

  /**
   * Learns a batch without building lists, which is the fastest way.
   * @param rows For each sample its nIn inputs and then its nOut outputs, end to end.
   * @param options What to report, and the source.
   */
  updatePacked(rows: Float64Array, options: UpdateOptions = {}): PackedUpdateResult {
    checkRows(rows, true, this.#target);
    return resultOf(this.#learner.run(Batch.toLearn(rows, this.settings, options)), 'packed');
  }

  /**
   * Predicts a batch without building lists, which is the fastest way.
   * @param rows For each sample its nIn inputs, end to end.
   * @param options What to compute besides y, the cutoff and the source.
   * @param into An earlier result for as many rows, whose arrays are then overwritten. That spares a large batch the cost of new memory.
   */
  predictPacked<const Include extends Extras = Extras>(
    rows: Float64Array,
    options: Including<Include> = {},
    into?: PackedPrediction,
  ): WithIncluded<PackedPrediction, Include> {
    checkRows(rows, false, this.#target);
    const batch = Batch.toPredict(rows, this.settings, options);
    if (into !== undefined) batch.writeInto(into);
    return resultOf(this.#learner.run(batch), 'packed') as WithIncluded<PackedPrediction, Include>;
  }

  /**
   * Changes settings. The dimensions, the kernel and the norms are fixed once the model has data. Until
   * then, a classic setting makes a model classic, unless it has named its learner.
   * @param changes The settings to change. The others stay as they are.
   */
  configure(changes: SettingChanges): void {
    this.#learner = withSettings(this.#learner, changes);
  }

  /** Rebuilds an auto model now from the samples that it has kept. Call it at the end of a recorded log. */
  refit(): void {
    this.#learner.refit();
  }

  /** An independent copy, which learns on exactly as this model would. */
  duplicate(): Lwpr {
    return Lwpr.#wrap(this.#learner.clone());
  }

  /**
   * Reads a page of one output's receptive fields.
   * @param query By default, the first 100 fields of the first output.
   */
  receptiveFields(query: FieldQuery = {}): FieldPage {
    const { fields: counts } = this;
    const page = pageOf(counts, query);
    return {
      total: counts[page.output],
      fields: [...this.#learner.readFields(page, MEMBER_NAMES)],
    };
  }

  get #target(): ValidationTarget {
    return { label: 'the model', settings: this.settings };
  }
}

// What the rest of the project knows of a model. The queue, the journal, the pool and the routes use
// only this class, so they work with any learning algorithm.

import { joinBytes } from '../../base/bytes.js';
import type { FileFormat, FileKind } from '../../formats/model/files.js';
import { draftPredictor, sealPredictor } from '../../formats/model/predictor.js';
import { Member } from '../../kernel/protocol.js';
import type { Batch } from '../batch.js';
import { finite, type FieldMemberName, type ReceptiveField } from '../receptive-fields.js';
import { rowWidth } from '../../shape/rows.js';
import { changeSettings } from '../settings/resolve.js';
import { extraSettings } from '../settings/definitions.js';
import type { SettingChanges, Settings } from '../settings/types.js';
import type { SourceSummary } from '../sources.js';
import { explainingTraps, type Kernel } from './kernel.js';
import type { Reading } from './learning-report.js';
import { readWindows, recentOf, writeWindows } from './progress.js';
import type { Progress } from '../progress.js';
import type { ProgressWindow, RecentProgress } from './progress.js';
import { Slice } from './slice.js';

/** What another thread needs to work on the same model. Posting it shares the memory. */
export interface SharedLearner {
  memory: WebAssembly.Memory;
  settings: Settings;
  namesNoLearner?: boolean;
}

/** What a model file cannot hold. It is stored as JSON under the key `supplement`. */
export interface ExtraState {
  /** In full, since the file's counts stop at 2^31 − 1. */
  nData: number;
  /** Absent means that the file's counts hold. */
  pruned?: number[];
  settings: Partial<Settings>;
  /** What the deadband compares with: x, then y. */
  lastSample: number[] | null;
  /** For each output, its progress windows. */
  progress: ProgressWindow[][];
}

/**
 * One model, whose whole state is in one shared memory. Several threads may each have a `Learner` on
 * that memory. The members that are not abstract are the same for every learner.
 */
export abstract class Learner {
  /** Whether no setting so far has implied a learner. Until its first sample, one still may. */
  namesNoLearner = false;

  constructor(protected kernel: Kernel) {}

  /** Frozen. A change gives a new object. */
  abstract readonly settings: Settings;

  /** The number of receptive fields of each output. */
  abstract readonly fields: number[];

  /** Advice in plain words, when the model does not suit its data. */
  abstract readonly hints: string[];

  /** Whether it has predicted 0 for most of its recent samples, for lack of a field. */
  abstract readonly coversLittle: boolean;

  /** Each input's share in how the outputs vary, if the learner works that out. */
  abstract readonly relevance: number[] | undefined;

  /** The most rows of an update for one slice, for a learner whose cost per row can jump. */
  abstract readonly maxUpdateRows: number;

  /** The fewest rows of an update that more than one thread should work on. */
  abstract readonly minRowsToShare: number;

  /** How many threads can learn at once without synchronising after each sample. */
  abstract readonly independentParts: number;

  /**
   * Whether the history compares the model with a line. Beside a fast learner, the line would cost too
   * much.
   */
  abstract readonly hasLine: boolean;

  /** Whether its `stored` file takes less time to make than a clone. */
  abstract readonly storesQuickly: boolean;

  /** The code for this kind of learner in a predictor file. */
  protected abstract readonly predictorKind: number;

  /** A warning, if the fields in its model file predict less well than the model itself. */
  abstract readonly fileWarning: string | undefined;

  abstract fileSize(kind: Exclude<FileKind, 'xml'>): number;

  /** The model file in pieces. The model must not learn until the last piece is made. */
  abstract filePieces(kind: FileKind): Iterable<Uint8Array>;

  /** Some members of one output's fields, from one index up to another. */
  abstract readFields(
    range: { output: number; from: number; to: number },
    members: readonly FieldMemberName[],
  ): Iterable<ReceptiveField>;

  /** Whether `applySettings` would have to move the model to a new memory, which takes a while. */
  abstract needsNewMemory(settings: Settings): boolean;

  /** @param settings What `settingsAfter` returned, with the same learner. `withSettings` takes any. */
  abstract applySettings(settings: Settings): void;

  /** Throws unless the learner can be refitted. */
  abstract checkRefit(): void;

  /** Starts to rebuild the model from all that it has kept. Slices from `openRefitSlice` do the work. */
  abstract beginRefit(): void;

  /** Whether the refit that was begun needs another slice. */
  abstract readonly isRefitting: boolean;

  /**
   * Between slices, does a small part of what the next sample would have to. It changes no result.
   * @returns Whether there was any to do.
   */
  abstract workAhead(): boolean;

  /** For a model that was just read or cloned, and is to learn: does now what would make its first sample slow. */
  abstract catchUp(): void;

  /** For `attachLearner` on another thread. */
  abstract share(): SharedLearner;

  /** An independent copy, at the cost of copying the memory. */
  abstract clone(): Learner;

  get nData(): number {
    return this.kernel.modelValues(Member.modelSamples, 1)[0];
  }

  get meanX(): number[] {
    return Array.from(this.kernel.modelValues(Member.modelMean, this.settings.nIn));
  }

  get varX(): number[] {
    return Array.from(this.kernel.modelValues(Member.modelVariance, this.settings.nIn));
  }

  get pruned(): number[] {
    return this.perOutput((output) => this.kernel.outputValues(output, Member.pruned, 1)[0]);
  }

  get memoryBytes(): number {
    return this.kernel.usedBytes;
  }

  get progress(): Progress {
    const recent = this.recentProgress;
    return { nmse: recent.map(({ nmse }) => nmse), covered: recent.map(({ covered }) => covered) };
  }

  /** Over the same samples as `progress`, in each output's own units. */
  get recentRmse(): (number | null)[] {
    return this.recentProgress.map(
      ({ error }, output) => error && finite(error * Math.abs(this.settings.normOut[output])),
    );
  }

  /** The sources that have a passing part, the latest to teach first. Undefined if the learner keeps none. */
  get sources(): SourceSummary[] | undefined {
    return undefined;
  }

  /** Drops every source's passing part. Nothing lasting is lost. */
  forgetSources(): void {}

  /** The model's place on its learning curve. */
  get reading(): Reading {
    const { nData, progress, fields, settings } = this;
    const deviations = this.recentProgress.map(({ spread }, k) => spread * settings.normOut[k]);
    return { nData, ...progress, fields, deviations };
  }

  protected get recentProgress(): RecentProgress[] {
    return this.perOutput((output) => recentOf(this.kernel, output));
  }

  protected perOutput<Value>(value: (output: number) => Value): Value[] {
    return Array.from({ length: this.settings.nOut }, (_, output) => value(output));
  }

  private get hasData(): boolean {
    return this.nData > 0 || this.fields.some(Boolean);
  }

  /** Whether a setting of another learner would make it a model of that one. */
  get isLearnerOpen(): boolean {
    return this.namesNoLearner && !this.hasData;
  }

  /** The settings that these changes would give. Throws if they are not allowed. */
  settingsAfter(changes: SettingChanges): Settings {
    const { hasData, isLearnerOpen } = this;
    return changeSettings(this.settings, changes, { hasData, isLearnerOpen });
  }

  get extraState(): ExtraState {
    const { kernel, settings } = this;
    const lastSample = kernel.modelValues(Member.lastSample, rowWidth(settings));
    return {
      nData: this.nData,
      pruned: this.pruned,
      settings: extraSettings(settings),
      lastSample: kernel.call.hasLastSample() ? Array.from(lastSample) : null,
      progress: this.perOutput((output) => readWindows(kernel, output)),
    };
  }

  /** Completes a model that was read from its file. */
  restoreExtraState({ nData, pruned, settings, lastSample, progress }: ExtraState): void {
    const { kernel } = this;
    kernel.modelValues(Member.modelSamples, 1)[0] = nData;
    pruned?.forEach((count, output) => (kernel.outputValues(output, Member.pruned, 1)[0] = count));
    progress.forEach((windows, output) => writeWindows(kernel, output, windows));
    kernel.call.setHasLastSample(lastSample !== null);
    if (lastSample) kernel.modelValues(Member.lastSample, lastSample.length).set(lastSample);
    this.applySettings({ ...this.settings, ...settings });
  }

  /** The whole model file in memory. */
  toFile(format: FileFormat = 'binary'): Uint8Array {
    const pieces = this.filePieces(format);
    return format === 'binary' ? joinBytes(pieces, this.fileSize(format)) : joinBytes([...pieces]);
  }

  /** Copies what prediction needs. `sealPredictor` makes a predictor file of it, while the model may learn on. */
  draftPredictor(allocate: (size: number) => ArrayBufferLike): Uint8Array {
    const { kernel, settings, nData, predictorKind: kind } = this;
    const { draft, numbers } = draftPredictor(
      { ...settings, kind, nData },
      kernel.predictorCount,
      allocate,
    );
    kernel.writePredictor(numbers);
    return draft;
  }

  toPredictor(): Uint8Array {
    return sealPredictor(this.draftPredictor((size) => new ArrayBuffer(size)));
  }

  /** Works through a whole batch on the calling thread. */
  run(batch: Batch): Batch {
    while (batch.remaining) {
      const slice = this.openSlice([batch]);
      slice.start(1);
      this.work(0);
      slice.collect();
    }
    return batch;
  }

  /** Copies the next rows of some batches into the memory. A model has one slice at a time. */
  openSlice(batches: readonly Batch[], maxRows = Infinity): Slice {
    const most = batches[0].isUpdate ? Math.min(maxRows, this.maxUpdateRows) : maxRows;
    return new Slice(this.kernel, this, batches, most);
  }

  /** Prepares the next part of a refit for that many threads. To the kernel it is an update of no rows. */
  openRefitSlice(threads: number): void {
    explainingTraps(() => {
      this.kernel.call.openJob(true, 0, 0, 0);
      this.kernel.call.startJob(threads);
    });
  }

  /** Does a whole refit on the calling thread. */
  refit(): void {
    for (this.beginRefit(); this.isRefitting; this.work(0)) this.openRefitSlice(1);
  }

  /** Does one thread's part of the slice. Each thread that works on it needs its own index. */
  work(threadIndex: number): void {
    explainingTraps(() => this.kernel.call.work(threadIndex));
  }

  /** Releases the other threads after one has died in a slice. */
  abandonSlice(): void {
    this.kernel.call.abandonJob();
  }

  /** Clears the scratch space after a thread has died in a prediction. */
  resetScratch(): void {
    this.kernel.call.resetScratch();
  }
}

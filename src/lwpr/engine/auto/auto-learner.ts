// The learner that needs no settings. src/kernel/auto has the mathematics, and docs/auto.md the method.

import { messageOf } from '../../../base/errors.js';
import {
  MAX_FILE_BYTES,
  emptyFileBytes,
  fieldFileBytes,
} from '../../../formats/model/binary-writer.js';
import { writeModelFile, type FileKind } from '../../../formats/model/files.js';
import {
  fieldLayouts,
  type Dimensions,
  type ModelFile,
  type ModelHeader,
} from '../../../formats/model/records.js';
import { STATE_MARK, damagedState, newerState } from '../../../formats/model/state.js';
import { stateBytes, writeState } from '../../../formats/model/state.js';
import type { StoredState } from '../../../formats/model/state.js';
import { AUTO_METHOD, FitMember, Member } from '../../../kernel/protocol.js';
import { describeField, finite } from '../../receptive-fields.js';
import type { FieldMemberName, ReceptiveField } from '../../receptive-fields.js';
import { deepFreeze, resolveSettings } from '../../settings/resolve.js';
import { unknownSetting } from '../../settings/unknown.js';
import { extraSettings } from '../../settings/definitions.js';
import type { Settings } from '../../settings/types.js';
import type { SourceSummary } from '../../sources.js';
import { configurationOf, headerOf } from '../classic/configuration.js';
import { Kernel, explainingTraps } from '../kernel.js';
import { Learner, type SharedLearner } from '../learner.js';
import { AutoFields } from './field-records.js';
import { hintsFor, sensorHints } from './hints.js';
import { LAST_OLD_VERSION, loadOldState } from './old-state.js';
import { readSources } from './sources.js';
import { loadState, saveState, stateLength } from './state.js';

/** Settings for the C library's part of the file, which keep that library from reshaping or adding fields. */
const FROZEN = { updateD: false, wGen: 1e-300 };

/** Whether these are the settings of an auto model's file that has lost its state. */
export function hasLostState({ updateD, wGen }: Settings): boolean {
  return updateD === FROZEN.updateD && wGen === FROZEN.wGen;
}

function headerBytes(settings: Settings): number {
  return emptyFileBytes(settings) + Buffer.byteLength(settings.name);
}

/** What one field adds to a file: about 40·nIn² bytes for each output. */
function fieldBytes({ nIn, nOut }: Dimensions): number {
  return nOut * fieldFileBytes(fieldLayouts(nIn)(1));
}

function settingsIn(
  state: StoredState,
  dimensions: Dimensions,
): [Settings, namesNoLearner: boolean] {
  let unknown: string | undefined;
  try {
    const stored = JSON.parse(state.settings) as Partial<Settings>;
    unknown = unknownSetting(stored);
    if (!unknown)
      return [resolveSettings({ ...stored, ...dimensions, learner: 'auto' }), !stored.learner];
  } catch (error) {
    throw damagedState(messageOf(error));
  }
  throw newerState(unknown);
}

export class AutoLearner extends Learner {
  static readonly method = AUTO_METHOD;
  /** One bit for each `Mechanism` that new models go without. Only the benchmark sets it. */
  static disabledMechanisms = 0;

  /** A row costs ten times as much during a rebuild, and a slice cannot know that one will start. */
  readonly maxUpdateRows = 128;
  /** A helper thread that starts a work item delays the end of the slice, which would hurt a control loop. */
  readonly minRowsToShare = 16;
  /** One thread learns, and the others work on the rebuild, whose stages have four parts or more. */
  readonly independentParts = 4;

  /** Never true, since an auto model falls back on its broad fit. */
  readonly coversLittle = false;
  readonly hasLine = true;
  readonly storesQuickly = true;
  protected readonly predictorKind = 1;

  private constructor(
    kernel: Kernel,
    public settings: Settings,
    public override namesNoLearner = false,
  ) {
    super(kernel);
  }

  private static around(kernel: Kernel, settings: Settings, namesNoLearner?: boolean): AutoLearner {
    kernel.setSettings({ ...settings, disabled: AutoLearner.disabledMechanisms });
    return new AutoLearner(kernel, deepFreeze(settings), namesNoLearner);
  }

  static create(settings: Settings): AutoLearner {
    return AutoLearner.around(Kernel.createAuto(settings.nIn, settings.nOut), settings);
  }

  static attach({ memory, settings, namesNoLearner }: SharedLearner): AutoLearner {
    return new AutoLearner(new Kernel(memory), deepFreeze(settings), namesNoLearner);
  }

  /** An earlier method's model is refitted from its samples, which takes as long as any refit. */
  static fromFile({ nIn, nOut, name }: ModelHeader, state: StoredState): AutoLearner {
    const [settings, namesNoLearner] = settingsIn(state, { nIn, nOut });
    const isOld = state.version <= LAST_OLD_VERSION;
    const kernel = isOld ? loadOldState(state, settings) : loadState(state.numbers, settings);
    const learner = AutoLearner.around(kernel, { ...settings, name }, namesNoLearner);
    if (isOld) learner.refit();
    return learner;
  }

  /** The outputs share their fields. */
  get fields(): number[] {
    const count = this.kernel.call.fitFieldCount();
    return this.perOutput(() => count);
  }

  get hints(): string[] {
    const deviations = this.kernel.modelValues(Member.normOut, this.settings.nOut);
    const { fileWarning } = this;
    const hints = [
      ...sensorHints(this.kernel, this.settings),
      ...hintsFor(this.settings, this.recentProgress, deviations),
    ];
    return fileWarning ? [...hints, fileWarning] : hints;
  }

  get relevance(): number[] {
    const { kernel, settings } = this;
    const steepness = this.perOutput((output) =>
      kernel.view(kernel.call.fitMember(FitMember.steepness, output), settings.nIn),
    );
    const sums = steepness[0].map((_, j) => steepness.reduce((sum, row) => sum + row[j], 0));
    const total = sums.reduce((sum, value) => sum + value);
    return Array.from(sums, (value) => finite(value / total));
  }

  override get sources(): SourceSummary[] {
    return readSources(this.kernel, this.settings.nOut);
  }

  override forgetSources(): void {
    explainingTraps(() => this.kernel.call.forgetSources());
  }

  private get storedSettings(): string {
    const stored = extraSettings(this.settings);
    return JSON.stringify(this.isLearnerOpen ? { ...stored, learner: undefined } : stored);
  }

  private get stateSize(): number {
    return stateBytes(this.storedSettings, stateLength(this.kernel, this.settings));
  }

  /** How many of its fields a file has room for, beside the one that holds the line. */
  private get fieldsInFile(): number {
    const { settings } = this;
    const count = this.kernel.call.fitFieldCount();
    const room = MAX_FILE_BYTES - headerBytes(settings) - this.stateSize;
    return Math.min(count, Math.max(1, Math.floor(room / fieldBytes(settings)) - 1));
  }

  get fileWarning(): string | undefined {
    const count = this.kernel.call.fitFieldCount();
    const inFile = this.fieldsInFile;
    if (inFile === count) return undefined;
    return (
      `to keep its file under 1 GiB, the C library and XML get a coarser fit with ${inFile} fields in ` +
      `place of ${count}. A binary file still opens here as the whole model`
    );
  }

  /** The records of each output: the line's, and then the fields'. */
  private recordCount(kind: FileKind): number {
    return kind === 'stored' || !this.kernel.call.fitFieldCount() ? 0 : this.fieldsInFile + 1;
  }

  fileSize(kind: FileKind): number {
    const { settings } = this;
    return headerBytes(settings) + this.recordCount(kind) * fieldBytes(settings) + this.stateSize;
  }

  /** Fields partly cancel each other, so none can simply be dropped. A file with fewer needs a refit. */
  private fieldsForFile(count: number): AutoFields {
    if (count === this.kernel.call.fitFieldCount())
      return new AutoFields(this.kernel, this.settings);
    const coarse = this.clone();
    coarse.applySettings({ ...this.settings, maxFields: count });
    coarse.refit();
    return new AutoFields(coarse.kernel, this.settings);
  }

  *filePieces(kind: FileKind): Generator<Uint8Array> {
    const { kernel, settings } = this;
    const records = this.recordCount(kind);
    let fields: AutoFields | undefined;
    const file: ModelFile = {
      ...headerOf(configurationOf({ ...settings, ...FROZEN }), this),
      fieldCounts: this.perOutput(() => records),
      field: (output, index) =>
        (fields ??= this.fieldsForFile(records - 1)).fileRecord(output, index),
    };
    yield* writeModelFile(file, kind);
    if (kind === 'xml') return;
    yield* writeState(STATE_MARK, this.storedSettings, saveState(kernel, settings));
  }

  *readFields(
    { output, from, to }: { output: number; from: number; to: number },
    members: readonly FieldMemberName[],
  ): Generator<ReceptiveField> {
    if (from === to) return;
    const fields = new AutoFields(this.kernel, this.settings);
    for (let index = from; index < to; index++) {
      const plane = fields.planeOf(output, index);
      const slope = Float64Array.from(plane.slope);
      yield describeField(fields.recordOf(output, plane), fields.layout, slope, members);
    }
  }

  needsNewMemory({ nIn, nOut, learner }: Settings): boolean {
    const { settings } = this;
    return nIn !== settings.nIn || nOut !== settings.nOut || learner !== settings.learner;
  }

  applySettings(settings: Settings): void {
    // Only a model without data may change its dimensions, so there is nothing to keep.
    if (this.needsNewMemory(settings)) this.kernel = Kernel.createAuto(settings.nIn, settings.nOut);
    this.kernel.setSettings(settings);
    if (settings.keepSamples < this.settings.keepSamples)
      explainingTraps(() => this.kernel.call.dropSurplusSamples());
    this.settings = deepFreeze(settings);
  }

  checkRefit(): void {}

  beginRefit(): void {
    explainingTraps(() => this.kernel.call.beginRefit());
  }

  get isRefitting(): boolean {
    return this.kernel.call.isRebuilding() === 1;
  }

  workAhead(): boolean {
    return explainingTraps(() => this.kernel.call.workAhead()) === 1;
  }

  catchUp(): void {
    explainingTraps(() => this.kernel.call.catchUp());
  }

  share(): SharedLearner {
    const { kernel, settings, namesNoLearner } = this;
    return { memory: kernel.memory, settings, namesNoLearner };
  }

  /** Most of the memory is a rebuild's scratch space, so it copies only the state. */
  clone(): AutoLearner {
    const { kernel, settings, namesNoLearner } = this;
    const copy = loadState(saveState(kernel, settings), settings);
    return AutoLearner.around(copy, settings, namesNoLearner);
  }
}

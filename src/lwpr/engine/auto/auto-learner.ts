// The learner that needs no settings. src/kernel/auto has the mathematics, and docs/auto.md the method.

import { messageOf } from '../../../errors.js';
import { emptyFileBytes, fieldFileBytes } from '../../../formats/model/binary-writer.js';
import { writeModelFile, type FileFormat } from '../../../formats/model/files.js';
import { fieldLayouts, type ModelFile, type ModelHeader } from '../../../formats/model/records.js';
import { damagedState, stateBytes, writeState } from '../../../formats/model/state.js';
import type { StoredState } from '../../../formats/model/state.js';
import { FitMember, Member } from '../../../kernel/protocol.js';
import { describeField, finite } from '../../receptive-fields.js';
import type { FieldMemberName, ReceptiveField } from '../../receptive-fields.js';
import { deepFreeze, resolveSettings } from '../../settings/resolve.js';
import { extraSettings } from '../../settings/definitions.js';
import type { Settings } from '../../settings/types.js';
import { configurationOf, headerOf } from '../classic/configuration.js';
import { Kernel, explainingTraps } from '../kernel.js';
import { Learner, type ExtraState, type SharedLearner } from '../learner.js';
import { AutoFields } from './field-records.js';
import { hintsFor } from './hints.js';
import { loadState, saveState, stateLength } from './state.js';

/** What the C library's part of the file says, so that it neither moves fields nor adds any. */
const FROZEN = { updateD: false, wGen: 1e-300 };

/** Whether these are the settings of an auto model's file that has lost its state. */
export function hasLostState({ updateD, wGen }: Settings): boolean {
  return updateD === FROZEN.updateD && wGen === FROZEN.wGen;
}

export class AutoLearner extends Learner {
  /** A row costs ten times as much during a rebuild, and a slice cannot know that one will start. */
  readonly maxUpdateRows = 128;
  /** A helper that starts on an item holds up the slice, which a control loop would feel. */
  readonly minRowsToShare = 16;
  /** One thread learns, and the others work on the rebuild, whose stages have four parts or more. */
  readonly independentParts = 4;

  /** It falls back on the line. */
  readonly coversLittle = false;

  private constructor(
    kernel: Kernel,
    public settings: Settings,
  ) {
    super(kernel);
  }

  private static around(kernel: Kernel, settings: Settings): AutoLearner {
    kernel.setSettings(settings);
    return new AutoLearner(kernel, deepFreeze(settings));
  }

  static create(settings: Settings): AutoLearner {
    return AutoLearner.around(Kernel.createAuto(settings.nIn, settings.nOut), settings);
  }

  static attach({ memory, settings }: SharedLearner): AutoLearner {
    return new AutoLearner(new Kernel(memory), deepFreeze(settings));
  }

  static fromFile({ nIn, nOut, name }: ModelHeader, state: StoredState): AutoLearner {
    let settings: Settings;
    try {
      const stored = JSON.parse(state.settings) as Partial<Settings>;
      settings = { ...resolveSettings({ ...stored, nIn, nOut, learner: 'auto' }), name };
    } catch (error) {
      throw damagedState(messageOf(error));
    }
    return AutoLearner.around(loadState(state.numbers, settings), settings);
  }

  /** The outputs share their fields. */
  get fields(): number[] {
    const count = this.kernel.call.fitFieldCount();
    return this.perOutput(() => count);
  }

  get hints(): string[] {
    const deviations = this.kernel.modelValues(Member.normOut, this.settings.nOut);
    return hintsFor(this.settings, this.recentProgress, deviations);
  }

  get relevance(): number[] {
    const { kernel } = this;
    const sums = kernel.view(kernel.call.fitMember(FitMember.relevance, 0), this.settings.nIn);
    const total = sums.reduce((sum, value) => sum + value);
    return Array.from(sums, (value) => finite(value / total));
  }

  override get extraState(): ExtraState {
    return { ...super.extraState, pruned: undefined };
  }

  /** With the line's. */
  private get fieldsInFile(): number[] {
    return this.fields.map((count) => count && count + 1);
  }

  private get storedSettings(): string {
    return JSON.stringify(extraSettings(this.settings));
  }

  get fileSize(): number {
    const { settings } = this;
    const fieldBytes = fieldFileBytes(fieldLayouts(settings.nIn)(1));
    return (
      emptyFileBytes(settings) +
      Buffer.byteLength(settings.name) +
      settings.nOut * this.fieldsInFile[0] * fieldBytes +
      stateBytes(this.storedSettings, stateLength(this.kernel, settings))
    );
  }

  *filePieces(format: FileFormat): Generator<Uint8Array> {
    const { kernel, settings } = this;
    let fields: AutoFields | undefined;
    const file: ModelFile = {
      ...headerOf(configurationOf({ ...settings, ...FROZEN }), this),
      fieldCounts: this.fieldsInFile,
      field: (output, index) =>
        (fields ??= new AutoFields(kernel, settings)).fileRecord(output, index),
    };
    yield* writeModelFile(file, format);
    if (format === 'binary')
      yield* writeState({ settings: this.storedSettings, numbers: saveState(kernel, settings) });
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

  needsNewMemory({ nIn, nOut }: Settings): boolean {
    return nIn !== this.settings.nIn || nOut !== this.settings.nOut;
  }

  applySettings(settings: Settings): void {
    // Only a model without data may change its dimensions, so there is nothing to keep.
    if (this.needsNewMemory(settings)) this.kernel = Kernel.createAuto(settings.nIn, settings.nOut);
    this.kernel.setSettings(settings);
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

  share(): SharedLearner {
    return { memory: this.kernel.memory, settings: this.settings };
  }

  /** Most of the memory is a rebuild's scratch space, so it copies only the state. */
  clone(): AutoLearner {
    const { kernel, settings } = this;
    return AutoLearner.around(loadState(saveState(kernel, settings), settings), settings);
  }
}

// The LWPR algorithm as the C library has it. src/kernel/classic has the mathematics.

import { totalSize } from '../../../base/bytes.js';
import { invalidInput } from '../../../base/errors.js';
import { emptyFileBytes, fieldFileBytes } from '../../../formats/model/binary-writer.js';
import { writeModelFile, type FileKind } from '../../../formats/model/files.js';
import { fieldLayouts } from '../../../formats/model/records.js';
import type { ModelFile, ModelHeader } from '../../../formats/model/records.js';
import { LIMITS_MARK, writeState } from '../../../formats/model/state.js';
import { Member } from '../../../kernel/protocol.js';
import {
  describeField,
  type FieldMemberName,
  type ReceptiveField,
} from '../../receptive-fields.js';
import type { Settings } from '../../settings/types.js';
import { Kernel, explainingTraps } from '../kernel.js';
import { Learner, type SharedLearner } from '../learner.js';
import { configurationFromFile, configurationOf, headerOf } from './configuration.js';
import { configureKernel, needsDenseMetrics, type Configuration } from './configuration.js';
import { FieldRecords } from './field-records.js';
import { coversLittle, hintsFor } from './hints.js';
import { KernelBuilder } from './kernel-builder.js';

export type SharedClassic = SharedLearner & Configuration;

function newKernel(configuration: Configuration): Kernel {
  const { nIn, nOut } = configuration.settings;
  const kernel = Kernel.create(nIn, nOut, needsDenseMetrics(configuration));
  configureKernel(kernel, configuration);
  return kernel;
}

export class ClassicLearner extends Learner {
  /** The method is the C library's, so it never changes. */
  static readonly method = 1;

  private constructor(
    kernel: Kernel,
    private configuration: Configuration,
  ) {
    super(kernel);
  }

  static create(settings: Settings): ClassicLearner {
    const configuration = configurationOf(settings);
    return new ClassicLearner(newKernel(configuration), configuration);
  }

  static attach({ memory, settings, initM }: SharedClassic): ClassicLearner {
    return new ClassicLearner(new Kernel(memory), { settings, initM });
  }

  /** @param builder Already holds the file's fields. */
  static fromFile(header: ModelHeader, builder: KernelBuilder): ClassicLearner {
    const configuration = configurationFromFile(header);
    return new ClassicLearner(builder.finish(header, configuration), configuration);
  }

  get settings(): Settings {
    return this.configuration.settings;
  }

  get fields(): number[] {
    return this.perOutput((output) => this.kernel.call.fieldCount(output));
  }

  get hints(): string[] {
    const { settings, nData, varX, fields } = this;
    return hintsFor({ settings, nData, varX, fields, recent: this.recentProgress });
  }

  get coversLittle(): boolean {
    return this.recentProgress.some(coversLittle);
  }

  readonly relevance = undefined;
  readonly hasLine = false;
  readonly storesQuickly = false;
  protected readonly predictorKind = 0;
  readonly fileWarning = undefined;
  readonly maxUpdateRows = Infinity;
  readonly minRowsToShare = 1;
  readonly isRefitting = false;

  checkRefit(): never {
    throw invalidInput(
      'only a model with learner "auto" can be refitted, since a classic one keeps no samples',
    );
  }

  beginRefit(): never {
    this.checkRefit();
  }

  workAhead(): boolean {
    return false;
  }

  catchUp(): void {}

  /** Outputs never interact. */
  get independentParts(): number {
    return this.settings.nOut;
  }

  fileSize(): number {
    const { call } = this.kernel;
    const layoutOf = fieldLayouts(this.settings.nIn);
    let size = emptyFileBytes(this.settings) + Buffer.byteLength(this.settings.name);
    for (const [output, count] of this.fields.entries()) {
      for (let index = 0; index < count; index++)
        size += fieldFileBytes(layoutOf(call.directionCount(call.fieldAt(output, index))));
    }
    return size + totalSize(this.limitPieces);
  }

  /** Without limits, its file is just the C library's. */
  private get limitPieces(): Uint8Array[] {
    const { outputLimits: limits } = this.settings;
    return limits ? writeState(LIMITS_MARK, JSON.stringify(limits), new Float64Array()) : [];
  }

  private get file(): ModelFile {
    const records = new FieldRecords(this.kernel, this.settings.nIn);
    return {
      ...headerOf(this.configuration, this),
      fieldCounts: this.fields,
      field: (output, index) => records.read(output, index),
    };
  }

  *filePieces(kind: FileKind): Generator<Uint8Array> {
    yield* writeModelFile(this.file, kind);
    if (kind !== 'xml') yield* this.limitPieces;
  }

  *readFields(
    { output, from, to }: { output: number; from: number; to: number },
    members: readonly FieldMemberName[],
  ): Generator<ReceptiveField> {
    const { kernel } = this;
    const { nIn } = this.settings;
    const records = new FieldRecords(kernel, nIn);
    for (let index = from; index < to; index++) {
      const record = records.read(output, index);
      const slope = kernel.call.fieldMember(kernel.call.fieldAt(output, index), Member.slope);
      yield describeField(record, records.layoutOf(record.nReg), kernel.view(slope, nIn), members);
    }
  }

  private hasDimensionsOf({ nIn, nOut }: Settings): boolean {
    return nIn === this.settings.nIn && nOut === this.settings.nOut;
  }

  needsNewMemory(settings: Settings): boolean {
    if (!this.hasDimensionsOf(settings)) return true;
    const isDense = this.kernel.call.isDense() === 1;
    return !isDense && needsDenseMetrics(configurationOf(settings, this.configuration));
  }

  applySettings(settings: Settings): void {
    const next = configurationOf(settings, this.configuration);
    if (!this.needsNewMemory(settings)) {
      explainingTraps(() => configureKernel(this.kernel, next, this.configuration));
      this.configuration = next;
    } else if (this.hasDimensionsOf(settings)) {
      this.moveToDenseMetrics(next);
    } else {
      // Only a model without data may change its dimensions, so there is nothing to keep.
      [this.kernel, this.configuration] = [newKernel(next), next];
    }
  }

  private moveToDenseMetrics(next: Configuration): void {
    const { extraState, file } = this;
    const builder = new KernelBuilder(next.settings);
    builder.makeDense();
    builder.copyFields(this.kernel);
    [this.kernel, this.configuration] = [builder.finish(file, next), next];
    this.restoreExtraState({ ...extraState, settings: {} });
  }

  share(): SharedClassic {
    return { memory: this.kernel.memory, ...this.configuration };
  }

  clone(): ClassicLearner {
    return new ClassicLearner(this.kernel.clone(), this.configuration);
  }
}

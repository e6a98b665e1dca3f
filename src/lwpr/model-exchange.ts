// Copies a whole model between its memory and what is stored: a model file, and a supplement with
// what that format cannot hold.

import { emptyFileBytes, fieldFileBytes } from '../formats/binary-writer.js';
import { LARGEST_COUNT, fieldLayouts, modelLayout, valuesAt } from '../formats/model-file.js';
import type { Dimensions, FieldRecord, ModelFile, ModelHeader } from '../formats/model-file.js';
import { Member } from '../kernel/protocol.js';
import { configurationRecord, configureKernel, needsDenseMetrics } from './configuration.js';
import type { Configuration } from './configuration.js';
import { FieldExchange } from './field-exchange.js';
import { Kernel, explainingTraps } from './kernel.js';
import { readWindows, writeWindows, type Window } from './progress.js';
import type { Settings } from './settings.js';

/** Stored as JSON, so its shape is part of the data directory's format. */
export interface Supplement {
  /** In full; the file's counts stop at 2^31 − 1. */
  nData: number;
  pruned: number[];
  settings: Pick<Settings, 'maxFields' | 'deadband' | 'inputs' | 'outputs'>;
  /** What the deadband compares with: x, then y. */
  lastSample: number[] | null;
  /** For each output, its progress windows. */
  progress: Window[][];
}

export function modelValues(kernel: Kernel, member: Member, length: number): Float64Array {
  return kernel.view(kernel.call.modelMember(member), length);
}

export function prunedCell(kernel: Kernel, output: number): Float64Array {
  return kernel.view(kernel.call.outputMember(output, Member.pruned), 1);
}

export function newKernel(configuration: Configuration): Kernel {
  const { nIn, nOut } = configuration.settings;
  const kernel = Kernel.create(nIn, nOut, needsDenseMetrics(configuration));
  configureKernel(kernel, configuration);
  return kernel;
}

/** The fields are read as they are walked, so the model must not learn meanwhile. */
export function fileOf(kernel: Kernel, configuration: Configuration): ModelFile {
  const { name, nIn, nOut, kernel: kernelName } = configuration.settings;
  const { places } = modelLayout({ nIn, nOut });
  const values = configurationRecord(configuration);
  values[places.n_data.offset] = Math.min(
    modelValues(kernel, Member.modelSamples, 1)[0],
    LARGEST_COUNT,
  );
  values.set(modelValues(kernel, Member.modelMean, nIn), places.mean_x.offset);
  values.set(modelValues(kernel, Member.modelVariance, nIn), places.var_x.offset);

  const exchange = new FieldExchange(kernel, nIn);
  const outputs = Array.from({ length: nOut }, (_, output) => output);
  return {
    name,
    nIn,
    nOut,
    kernel: kernelName,
    values,
    pruned: outputs.map((output) => prunedCell(kernel, output)[0]),
    fieldCounts: outputs.map((output) => kernel.call.fieldCount(output)),
    field: (output, index) => exchange.read(output, index),
  };
}

export function binaryFileSize({ call }: Kernel, settings: Settings): number {
  const layoutOf = fieldLayouts(settings.nIn);
  let size = emptyFileBytes(settings) + Buffer.byteLength(settings.name);
  for (let output = 0; output < settings.nOut; output++) {
    for (let index = 0, count = call.fieldCount(output); index < count; index++)
      size += fieldFileBytes(layoutOf(call.directionCount(call.fieldAt(output, index))));
  }
  return size;
}

/** Fills a new kernel with fields as they are read. Metrics stay diagonal until one cannot. */
export class KernelBuilder {
  private kernel: Kernel;
  private exchange: FieldExchange;

  constructor(private readonly dimensions: Dimensions) {
    this.kernel = Kernel.create(dimensions.nIn, dimensions.nOut, false);
    this.exchange = new FieldExchange(this.kernel, dimensions.nIn);
  }

  /** Adds every field of another kernel. */
  copyFields(source: Kernel): void {
    const exchange = new FieldExchange(source, this.dimensions.nIn);
    for (let output = 0; output < this.dimensions.nOut; output++) {
      for (let index = 0; index < source.call.fieldCount(output); index++)
        this.add(output, exchange.read(output, index));
    }
  }

  makeDense(): void {
    if (this.exchange.dense) return;
    const diagonal = this.kernel;
    this.kernel = Kernel.create(this.dimensions.nIn, this.dimensions.nOut, true);
    this.exchange = new FieldExchange(this.kernel, this.dimensions.nIn);
    this.copyFields(diagonal);
  }

  add(output: number, field: FieldRecord): void {
    if (!this.exchange.dense && this.exchange.needsDenseMetric(field)) this.makeDense();
    explainingTraps(() => this.exchange.append(output, field));
  }

  finish({ nIn, values, pruned }: ModelHeader, configuration: Configuration): Kernel {
    if (needsDenseMetrics(configuration)) this.makeDense();
    const { kernel } = this;
    const { places } = modelLayout(this.dimensions);
    configureKernel(kernel, configuration);
    // The C library's count wraps around, and then reads as negative.
    modelValues(kernel, Member.modelSamples, 1)[0] = values[places.n_data.offset] >>> 0;
    modelValues(kernel, Member.modelMean, nIn).set(valuesAt(values, places.mean_x));
    modelValues(kernel, Member.modelVariance, nIn).set(valuesAt(values, places.var_x));
    pruned.forEach((count, output) => (prunedCell(kernel, output)[0] = count));
    return kernel;
  }
}

export function supplementOf(kernel: Kernel, settings: Settings): Supplement {
  const { nIn, nOut, maxFields, deadband, inputs, outputs } = settings;
  const lastSample = modelValues(kernel, Member.lastSample, nIn + nOut);
  return {
    nData: modelValues(kernel, Member.modelSamples, 1)[0],
    pruned: Array.from({ length: nOut }, (_, output) => prunedCell(kernel, output)[0]),
    settings: { maxFields, deadband, inputs, outputs },
    lastSample: kernel.call.hasLastSample() ? Array.from(lastSample) : null,
    progress: Array.from({ length: nOut }, (_, output) => readWindows(kernel, output)),
  };
}

/** All but the settings, which belong in the configuration. */
export function applySupplement(
  kernel: Kernel,
  { nData, pruned, lastSample, progress }: Supplement,
): void {
  modelValues(kernel, Member.modelSamples, 1)[0] = nData;
  pruned.forEach((count, output) => (prunedCell(kernel, output)[0] = count));
  progress.forEach((windows, output) => writeWindows(kernel, output, windows));
  kernel.call.setHasLastSample(lastSample !== null);
  if (lastSample) modelValues(kernel, Member.lastSample, lastSample.length).set(lastSample);
}

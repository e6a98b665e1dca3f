// Copies a whole model between its memory and what is stored: a model file, and a supplement with
// what that format cannot hold.

import { LARGEST_COUNT, modelLayout, valuesAt } from '../formats/model-file.js';
import type { FieldRecord, ModelFile } from '../formats/model-file.js';
import { Member } from '../kernel/protocol.js';
import { configurationRecord, configureKernel, needsDenseMetrics } from './configuration.js';
import type { Configuration } from './configuration.js';
import { FieldExchange, hasDenseFields } from './field-exchange.js';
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

export function newKernel(
  configuration: Configuration,
  dense = needsDenseMetrics(configuration),
): Kernel {
  const kernel = Kernel.create(configuration.settings.nIn, configuration.settings.nOut, dense);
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
  const outputs = Array.from({ length: nOut }, (_, output) => {
    const count = kernel.call.fieldCount(output);
    function* fields(): Generator<FieldRecord> {
      for (let index = 0; index < count; index++) yield exchange.read(output, index);
    }
    return { pruned: prunedCell(kernel, output)[0], count, fields: { [Symbol.iterator]: fields } };
  });
  return { name, nIn, nOut, kernel: kernelName, values, outputs };
}

export function kernelFromFile(file: ModelFile, configuration: Configuration): Kernel {
  const { nIn, values } = file;
  const { places } = modelLayout(file);
  const kernel = newKernel(configuration, needsDenseMetrics(configuration) || hasDenseFields(file));
  // The C library's count wraps around, and then reads as negative.
  modelValues(kernel, Member.modelSamples, 1)[0] = values[places.n_data.offset] >>> 0;
  modelValues(kernel, Member.modelMean, nIn).set(valuesAt(values, places.mean_x));
  modelValues(kernel, Member.modelVariance, nIn).set(valuesAt(values, places.var_x));

  const exchange = new FieldExchange(kernel, nIn);
  explainingTraps(() => {
    file.outputs.forEach(({ pruned, fields }, output) => {
      prunedCell(kernel, output)[0] = pruned;
      for (const field of fields) exchange.append(output, field);
    });
  });
  return kernel;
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

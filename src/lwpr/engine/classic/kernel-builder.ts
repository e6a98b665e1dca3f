import { modelLayout, valuesAt } from '../../../formats/model/records.js';
import type { Dimensions, FieldRecord, ModelHeader } from '../../../formats/model/records.js';
import { Member } from '../../../kernel/protocol.js';
import { Kernel, explainingTraps } from '../kernel.js';
import { configureKernel, needsDenseMetrics, type Configuration } from './configuration.js';
import { FieldRecords } from './field-records.js';

/**
 * Fills a new kernel with fields as they are read. It keeps only the diagonals of their
 * metrics, until a field or a setting needs whole matrices.
 */
export class KernelBuilder {
  private kernel: Kernel;
  private records: FieldRecords;

  constructor(private readonly dimensions: Dimensions) {
    this.kernel = Kernel.create(dimensions.nIn, dimensions.nOut, false);
    this.records = new FieldRecords(this.kernel, dimensions.nIn);
  }

  /** Adds every field of another kernel. */
  copyFields(source: Kernel): void {
    const records = new FieldRecords(source, this.dimensions.nIn);
    for (let output = 0; output < this.dimensions.nOut; output++) {
      for (let index = 0; index < source.call.fieldCount(output); index++)
        this.add(output, records.read(output, index));
    }
  }

  makeDense(): void {
    if (this.records.dense) return;
    const diagonal = this.kernel;
    this.kernel = Kernel.create(this.dimensions.nIn, this.dimensions.nOut, true);
    this.records = new FieldRecords(this.kernel, this.dimensions.nIn);
    this.copyFields(diagonal);
  }

  add(output: number, field: FieldRecord): void {
    if (!this.records.dense && this.records.needsDenseMetric(field)) this.makeDense();
    explainingTraps(() => this.records.append(output, field));
  }

  finish({ nIn, values, pruned }: ModelHeader, configuration: Configuration): Kernel {
    if (needsDenseMetrics(configuration)) this.makeDense();
    const { kernel } = this;
    const { slots } = modelLayout(this.dimensions);
    configureKernel(kernel, configuration);
    // The C library's count wraps around, and then reads as negative.
    kernel.modelValues(Member.modelSamples, 1)[0] = values[slots.n_data.offset] >>> 0;
    kernel.modelValues(Member.modelMean, nIn).set(valuesAt(values, slots.mean_x));
    kernel.modelValues(Member.modelVariance, nIn).set(valuesAt(values, slots.var_x));
    pruned.forEach((count, output) => (kernel.outputValues(output, Member.pruned, 1)[0] = count));
    return kernel;
  }
}

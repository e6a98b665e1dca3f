// Copies all that an auto model has learned between its memory and one list of numbers.

import { damagedState } from '../../../formats/model/state.js';
import type { Dimensions } from '../../../formats/model/records.js';
import { Member, PROGRESS_SUM_COUNT } from '../../../kernel/protocol.js';
import { Kernel, type Transfer } from '../kernel.js';

/** Hands out a stored state's numbers in order, and refuses those that no model can have written. */
export class StateReader implements Transfer {
  private at = 0;

  constructor(private readonly numbers: Float64Array) {}

  take(length: number): Float64Array {
    if (this.at + length > this.numbers.length)
      throw damagedState('it has too few numbers for the model');
    return this.numbers.subarray(this.at, (this.at += length));
  }

  number(): number {
    return this.take(1)[0];
  }

  integer(least: number, most: number): number {
    const value = this.number();
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw damagedState(`number ${this.at - 1} is ${value}, and must be from ${least} to ${most}`);
  }

  count(_current: number, least: number, most: number): number {
    return this.integer(least, most);
  }

  values(values: Float64Array): void {
    values.set(this.take(values.length));
  }

  end(): void {
    if (this.at < this.numbers.length) throw damagedState('it has too many numbers for the model');
  }
}

/** Transfers the members that every learner has. Every version of the state starts with them. */
export function transferCommon(
  kernel: Kernel,
  { nIn, nOut }: Dimensions,
  transfer: Transfer,
): void {
  transfer.values(kernel.modelValues(Member.modelSamples, 1));
  transfer.values(kernel.modelValues(Member.modelMean, nIn));
  transfer.values(kernel.modelValues(Member.modelVariance, nIn));
  const hasLastSample = transfer.count(kernel.call.hasLastSample(), 0, 1);
  kernel.call.setHasLastSample(hasLastSample === 1);
  transfer.values(kernel.modelValues(Member.lastSample, nIn + nOut));
  for (let output = 0; output < nOut; output++)
    transfer.values(kernel.outputValues(output, Member.progress, 2 * PROGRESS_SUM_COUNT));
}

/** Calls `visit` for each piece of the state, in order. */
function visitState(
  kernel: Kernel,
  dimensions: Dimensions,
  visit: (values: ArrayLike<number>) => void,
  skip?: Transfer['skip'],
): void {
  const number = (value: number): number => {
    visit([value]);
    return value;
  };
  const transfer = { number, count: number, values: visit, skip };
  transferCommon(kernel, dimensions, transfer);
  kernel.transferState(transfer, false);
}

/** Like saving, it first finishes any thinning, so no other job may be running on the model. */
export function stateLength(kernel: Kernel, dimensions: Dimensions): number {
  let length = 0;
  visitState(
    kernel,
    dimensions,
    (values) => (length += values.length),
    (count) => (length += count),
  );
  return length;
}

export function saveState(kernel: Kernel, dimensions: Dimensions): Float64Array {
  const numbers = new Float64Array(stateLength(kernel, dimensions));
  let at = 0;
  visitState(kernel, dimensions, (values) => {
    numbers.set(values, at);
    at += values.length;
  });
  return numbers;
}

/** Throws if the numbers cannot be the state of a model with these dimensions. */
export function loadState(numbers: Float64Array, dimensions: Dimensions): Kernel {
  const kernel = Kernel.createAuto(dimensions.nIn, dimensions.nOut);
  const reader = new StateReader(numbers);
  transferCommon(kernel, dimensions, reader);
  kernel.transferState(reader, true);
  reader.end();
  return kernel;
}

// Copies all that an auto model has learned between its memory and one list of numbers.

import { STATE_VERSION, damagedState, newerState } from '../../../formats/model/state.js';
import type { Dimensions } from '../../../formats/model/records.js';
import { AUTO_METHOD, Member, PROGRESS_SUM_COUNT } from '../../../kernel/protocol.js';
import { Kernel, type Transfer } from '../kernel.js';

/** Transfers the members that every learner has, and then the auto learner's own. */
function transferAll(
  kernel: Kernel,
  { nIn, nOut }: Dimensions,
  transfer: Transfer,
  isLoading: boolean,
): void {
  transfer.values(kernel.modelValues(Member.modelSamples, 1));
  transfer.values(kernel.modelValues(Member.modelMean, nIn));
  transfer.values(kernel.modelValues(Member.modelVariance, nIn));
  const hasLastSample = transfer.count(kernel.call.hasLastSample(), 0, 1);
  kernel.call.setHasLastSample(hasLastSample === 1);
  transfer.values(kernel.modelValues(Member.lastSample, nIn + nOut));
  for (let output = 0; output < nOut; output++)
    transfer.values(kernel.outputValues(output, Member.progress, 2 * PROGRESS_SUM_COUNT));
  kernel.transferState(transfer, isLoading);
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
  transferAll(
    kernel,
    dimensions,
    { number, count: number, values: visit, skip },
    false,
  );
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
export function loadState(
  numbers: Float64Array,
  dimensions: Dimensions,
  version = STATE_VERSION,
): Kernel {
  const kernel = Kernel.createAuto(dimensions.nIn, dimensions.nOut);
  let at = 0;
  const take = (length: number): Float64Array => {
    if (at + length > numbers.length) throw damagedState('it has too few numbers for the model');
    return numbers.subarray(at, (at += length));
  };
  const transfer: Transfer = {
    number: () => take(1)[0],
    count(_current, least, most) {
      const [count] = take(1);
      if (Number.isInteger(count) && count >= least && count <= most) return count;
      throw damagedState(`number ${at - 1} is ${count}, and must be from ${least} to ${most}`);
    },
    method() {
      const method = transfer.count(0, 1, 2 ** 31 - 1);
      if (method <= AUTO_METHOD) return method;
      throw newerState(`method ${method}, and this release knows up to ${AUTO_METHOD}`);
    },
    values: (values) => values.set(take(values.length)),
  };
  transferAll(kernel, dimensions, transfer, true);
  if (at < numbers.length) throw damagedState('it has too many numbers for the model');
  return kernel;
}

// Loads the compiled kernel and binds it to one model's memory.

import { readFileSync } from 'node:fs';
import { LwprError } from '../../base/errors.js';
import { Setting } from '../../kernel/protocol.js';
import type { Column, ColumnFault, FitMember, Member } from '../../kernel/protocol.js';
import type { ProgressSum, SourceMember } from '../../kernel/protocol.js';

/** A byte offset in the memory. It arrives signed, so it is only ever used through `>>>`. */
export type Address = number;
/** WebAssembly takes a boolean as 1 or 0, and returns it as a number. */
type Flag = 0 | 1;

/** The exports of src/kernel/index.ts. */
export interface KernelExports {
  createModel(nIn: number, nOut: number, dense: boolean): void;
  createAutoModel(nIn: number, nOut: number): void;
  readShape(): void;
  setSetting(name: Setting, value: number): void;
  applySettings(): void;
  releaseInitAlpha(): void;

  openJob(learns: boolean, rows: number, columns: number, cutoff: number): void;
  jobColumn(column: Column): Address;
  startJob(threads: number): void;
  work(threadIndex: number): void;
  abandonJob(): void;
  resetScratch(): void;
  writePredictor(onlyCount: boolean): number;

  modelMember(member: Member): Address;
  outputMember(output: number, member: Member): Address;
  fieldMember(field: Address, member: Member): Address;
  directionMember(field: Address, r: number, member: Member): Address;
  heapBytes(): number;
  isDense(): Flag;
  hasLastSample(): Flag;
  setHasLastSample(known: boolean): void;
  fieldCount(output: number): number;
  fieldAt(output: number, index: number): Address;
  directionCount(field: Address): number;
  isTrustworthy(field: Address): Flag;
  latestActivation(output: number, field: Address): number;
  restOf(field: Address, member: Member): Address;
  logRate(alpha: number): number;
  newMatrix(): Address;
  blankField(output: number, nReg: number, trustworthy: boolean, w: number): Address;
  addLoadedField(output: number, field: Address, restOfAlpha: Address, restOfB: Address): void;

  recentSum(output: number, name: ProgressSum): number;
  recentVariance(output: number): number;
  recentNmse(output: number): number;
  recentCovered(output: number): number;

  beginRefit(): void;
  dropSurplusSamples(): void;
  isRebuilding(): Flag;
  workAhead(): Flag;
  catchUp(): void;
  forgetSources(): void;
  appendKeptRow(sampleNumber: number): Address;
  assumeDensePath(): void;
  transferState(isLoading: boolean): void;
  sourceCount(): number;
  sourceMember(index: number, member: SourceMember): Address;
  fitMember(member: FitMember, row: number): Address;
  fitFieldCount(): number;
  hasFault(column: number, fault: ColumnFault): Flag;
}

/** Saves or loads the numbers of a model's state, one piece after another. */
export interface Transfer {
  number(value: number): number;
  count(value: number, least: number, most: number): number;
  /** @param values A view of the model's memory. */
  values(values: Float64Array): void;
  /** If present, it is called with each matrix's size, in place of `values`. */
  skip?: (count: number) => void;
}

const PAGE_BYTES = 65536;
const MAX_PAGES = 65536;
const MAX_SLEEP_MS = 1;

let compiled: WebAssembly.Module | undefined;

function outOfMemory(cause: unknown): LwprError {
  return new LwprError(
    'LWPR_OUT_OF_MEMORY',
    'there is no memory for the model. Each one reserves 10 GiB of address space, so raise ' +
      'ulimit -v or start Node with --disable-wasm-trap-handler, or keep fewer models loaded. ' +
      'One model can use 4 GiB at most',
    { cause },
  );
}

/** Runs a call into the kernel, and turns the trap for a memory that cannot grow into an error. */
export function explainingTraps<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    const isRefusal = error instanceof WebAssembly.RuntimeError && error.message === 'unreachable';
    throw isRefusal ? outOfMemory(error) : error;
  }
}

function newMemory(bytes: number): WebAssembly.Memory {
  try {
    const initial = Math.ceil(bytes / PAGE_BYTES);
    return new WebAssembly.Memory({ initial, maximum: MAX_PAGES, shared: true });
  } catch (error) {
    throw outOfMemory(error);
  }
}

/** One thread's instance of the kernel, on a memory that other threads may hold too. */
export class Kernel {
  readonly call: KernelExports;
  private doubles: Float64Array;
  private transfer!: Transfer;

  constructor(readonly memory: WebAssembly.Memory) {
    compiled ??= new WebAssembly.Module(
      readFileSync(new URL('../../kernel/kernel.wasm', import.meta.url)),
    );
    const words = (): Int32Array => new Int32Array(this.heap.buffer);
    const host = {
      sleepWhile: (word: Address, value: number) =>
        Atomics.wait(words(), word >>> 2, value, MAX_SLEEP_MS),
      wake: (word: Address) => Atomics.notify(words(), word >>> 2),
      transferNumber: (value: number) => this.transfer.number(value),
      transferCount: (value: number, least: number, most: number) =>
        this.transfer.count(value, least, most),
      transferRows: (start: Address, rows: number, width: number, stride: number) => {
        if (this.transfer.skip) return this.transfer.skip(rows * width);
        if (stride === 8 * width) return this.transfer.values(this.view(start, rows * width));
        const { heap } = this;
        for (let row = 0, at = start >>> 3; row < rows; row++, at += stride / 8)
          this.transfer.values(heap.subarray(at, at + width));
      },
    };
    const instance = new WebAssembly.Instance(compiled, { env: { memory }, host });
    this.call = instance.exports as unknown as KernelExports;
    this.call.readShape();
    this.doubles = new Float64Array(memory.buffer);
  }

  static create(nIn: number, nOut: number, dense: boolean): Kernel {
    const kernel = new Kernel(newMemory(PAGE_BYTES));
    explainingTraps(() => kernel.call.createModel(nIn, nOut, dense));
    return kernel;
  }

  static createAuto(nIn: number, nOut: number): Kernel {
    const kernel = new Kernel(newMemory(PAGE_BYTES));
    explainingTraps(() => kernel.call.createAutoModel(nIn, nOut));
    return kernel;
  }

  /** Takes an auto model's state through a transfer, in the order of src/kernel/auto/transfer.ts. */
  transferState(transfer: Transfer, isLoading: boolean): void {
    this.withTransfer(transfer, () => this.call.transferState(isLoading));
  }

  /** How many numbers the learner's part of a predictor file has. */
  get predictorCount(): number {
    return explainingTraps(() => this.call.writePredictor(true));
  }

  writePredictor(target: Float64Array): void {
    let at = 0;
    const values = (piece: Float64Array): void => {
      target.set(piece, at);
      at += piece.length;
    };
    this.withTransfer({ values } as Transfer, () => this.call.writePredictor(false));
  }

  private withTransfer(transfer: Transfer, call: () => void): void {
    this.transfer = transfer;
    try {
      explainingTraps(call);
    } finally {
      this.transfer = undefined as never; // frees the copy of the state that the transfer holds
    }
  }

  /** Passes on the settings that the kernel knows by name. */
  setSettings(settings: object): void {
    for (const [name, value] of Object.entries(settings)) {
      if (name in Setting)
        this.call.setSetting(Setting[name as keyof typeof Setting], Number(value));
    }
  }

  get usedBytes(): number {
    return this.call.heapBytes() >>> 0;
  }

  /** The whole memory as doubles, good for every address that the kernel has returned so far. */
  get heap(): Float64Array {
    if (this.doubles.length * 8 < this.usedBytes) {
      this.memory.grow(0); // another thread's growth reaches this one's buffer late
      this.doubles = new Float64Array(this.memory.buffer);
    }
    return this.doubles;
  }

  view(address: Address, length: number): Float64Array {
    return this.heap.subarray(address >>> 3, (address >>> 3) + length);
  }

  /** A view of one of the model's own members, such as its mean of x. */
  modelValues(member: Member, length: number): Float64Array {
    return this.view(this.call.modelMember(member), length);
  }

  /** A view of one of an output's members. */
  outputValues(output: number, member: Member, length: number): Float64Array {
    return this.view(this.call.outputMember(output, member), length);
  }

  /** Addresses are offsets, so a copy of the bytes is a whole model. */
  clone(): Kernel {
    const memory = newMemory(this.usedBytes);
    new Float64Array(memory.buffer).set(this.view(0, this.usedBytes / 8));
    return new Kernel(memory);
  }
}

/** Doubles from one row of a matrix in the memory to the next. */
export function rowStride(nIn: number): number {
  return nIn + (nIn % 2);
}

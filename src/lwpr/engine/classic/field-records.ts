// Copies receptive fields between a model's memory and the records of a model file.

import { createHash } from 'node:crypto';
import { fieldLayouts, valuesAt } from '../../../formats/model/records.js';
import type { FieldMember, FieldRecord, RecordLayout } from '../../../formats/model/records.js';
import { Member } from '../../../kernel/protocol.js';
import { rowStride, type Address, type Kernel } from '../kernel.js';

/** Matrices that a model without dense metrics holds once, rather than in every field. */
const SHARED = ['alpha', 'b'] as const;

/** Copies `count` doubles between the record, from `at`, and the heap, from `cell`. */
type Move = (at: number, step: number, cell: number, count: number) => void;

/** It caches what fields share, so make a new one after the model has learned. */
export class FieldRecords {
  readonly layoutOf: (nReg: number) => RecordLayout<FieldMember>;
  readonly dense: boolean;
  /** Shared matrices: column-major by a key made of their addresses, and addresses by content. */
  private readonly exported = new Map<string, Float64Array>();
  private readonly imported = new Map<string, Address>();

  constructor(
    private readonly kernel: Kernel,
    private readonly nIn: number,
  ) {
    this.layoutOf = fieldLayouts(nIn);
    this.dense = kernel.call.isDense() === 1;
  }

  /** Whether the field's metric has more to it than a diagonal can hold. */
  needsDenseMetric({ nReg, values }: FieldRecord): boolean {
    const { nIn } = this;
    const { D, M, h } = this.layoutOf(nReg).slots;
    const isZero = (at: number): boolean => Object.is(values[at], 0);
    for (let i = 0; i < nIn * nIn; i++) {
      const fits =
        i % (nIn + 1)
          ? isZero(D.offset + i) && isZero(M.offset + i) && isZero(h.offset + i)
          : values[D.offset + i] >= 0;
      if (!fits) return true;
    }
    return false;
  }

  /** Calls `move` for each run of a record and of the heap that hold the same numbers. */
  private walk(field: Address, nReg: number, move: Move): void {
    const { call } = this.kernel;
    const { nIn } = this;
    for (const [name, { shape, offset, rows }] of this.layoutOf(nReg).entries) {
      if (name === 'trustworthy' || name === 'w') continue;
      if (shape === 'R' || shape === 'NxR') {
        const length = shape === 'R' ? 1 : nIn;
        for (let r = 0; r < nReg; r++) {
          move(offset + r * length, 1, call.directionMember(field, r, Member[name]) >>> 3, length);
        }
        continue;
      }
      const cell = call.fieldMember(field, Member[name]) >>> 3;
      if (shape !== 'NxN') move(offset, 1, cell, rows);
      else if (!this.dense) move(offset, nIn + 1, cell, nIn);
      else for (let i = 0; i < nIn; i++) move(offset + i, nIn, cell + i * rowStride(nIn), nIn);
    }
  }

  read(output: number, index: number): FieldRecord {
    const { call, heap } = this.kernel;
    const field = call.fieldAt(output, index);
    const nReg = call.directionCount(field);
    const { slots, length } = this.layoutOf(nReg);
    const values = new Float64Array(length);
    for (const name of this.dense ? [] : SHARED)
      values.set(this.sharedMatrix(field, name), slots[name].offset);
    this.walk(field, nReg, (at, step, cell, count) => {
      for (let i = 0; i < count; i++) values[at + i * step] = heap[cell + i];
    });
    values[slots.trustworthy.offset] = call.isTrustworthy(field);
    values[slots.w.offset] = call.latestActivation(output, field);
    return { nReg, values };
  }

  append(output: number, { nReg, values }: FieldRecord): void {
    const { call } = this.kernel;
    const { slots } = this.layoutOf(nReg);
    const field = call.blankField(
      output,
      nReg,
      values[slots.trustworthy.offset] !== 0,
      values[slots.w.offset],
    );
    const { heap } = this.kernel;
    this.walk(field, nReg, (at, step, cell, count) => {
      for (let i = 0; i < count; i++) heap[cell + i] = values[at + i * step];
    });
    const [alpha, b] = SHARED.map((name) =>
      this.dense ? 0 : this.share(valuesAt(values, slots[name])),
    );
    call.addLoadedField(output, field, alpha, b);
  }

  private sharedMatrix(field: Address, name: 'alpha' | 'b'): Float64Array {
    const { call, heap } = this.kernel;
    const { nIn } = this;
    const own = call.restOf(field, Member[name]);
    const cell = (own || call.restOf(field, Member.alpha)) >>> 3;
    const key = `${own ? '' : 'log '}${cell}`;
    let matrix = this.exported.get(key);
    if (matrix) return matrix;
    matrix = new Float64Array(nIn * nIn).map((_, at) => {
      const [i, j] = [at % nIn, Math.floor(at / nIn)];
      const entry = heap[cell + i * rowStride(nIn) + j];
      if (own) return entry;
      return i < j ? call.logRate(entry) : 0;
    });
    this.exported.set(key, matrix);
    return matrix;
  }

  private share(matrix: Float64Array): Address {
    const { nIn } = this;
    const rest = matrix.slice();
    for (let j = 0; j < nIn; j++) rest[j * (nIn + 1)] = 0;
    const key = createHash('sha256').update(rest).digest('base64');
    let address = this.imported.get(key);
    if (address !== undefined) return address;
    address = this.kernel.call.newMatrix();
    const rows = this.kernel.view(address, nIn * rowStride(nIn));
    rest.forEach((entry, at) => (rows[(at % nIn) * rowStride(nIn) + Math.floor(at / nIn)] = entry));
    this.imported.set(key, address);
    return address;
  }
}

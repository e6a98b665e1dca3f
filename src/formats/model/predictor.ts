// A predictor file, which the C runtime in c/ predicts from. docs/file-formats.md gives the format.

import { constants } from 'node:buffer';
import { crc32 } from 'node:zlib';
import { LwprError } from '../../base/errors.js';

export const PREDICTOR_MARK = Buffer.from('lwpr-predictor\n\0');
/** For each kind, the oldest version that has its layout, so that as many deployed runtimes as possible read it. */
const VERSION_OF_KIND = [1, 2];
const VERSION_AT = 16;
const CHECKSUM_AT = 20;
const COUNT_AT = 24;
const HEADING_DOUBLES = 4;

export interface PredictorHead {
  /** 0 for a classic model, and 1 for an auto model. */
  kind: number;
  nIn: number;
  nOut: number;
  nData: number;
  outputLimits: readonly (readonly (number | null)[])[] | null;
}

/**
 * Makes a draft: a file whose checksum and learner's numbers are still to be filled in.
 * @param allocate Returns a buffer of at least that size. It need not be zeroed.
 * @returns The draft, and the view of it into which the learner writes its numbers.
 */
export function draftPredictor(
  { kind, nIn, nOut, nData, outputLimits }: PredictorHead,
  learnerCount: number,
  allocate: (size: number) => ArrayBufferLike,
): { draft: Uint8Array; numbers: Float64Array } {
  const limits = Array.from({ length: nOut }, (_, output) => [
    outputLimits?.[output][0] ?? -Infinity,
    outputLimits?.[output][1] ?? Infinity,
  ]);
  const head = [kind, nIn, nOut, nData, ...limits.flat()];
  const count = head.length + learnerCount;
  const size = 8 * (HEADING_DOUBLES + count);
  if (size > constants.MAX_LENGTH)
    throw new LwprError(
      'LWPR_TOO_LARGE',
      `a predictor of ${size} bytes is more than one Buffer holds`,
    );
  const file = Buffer.from(allocate(size), 0, size);
  file.set(PREDICTOR_MARK);
  file.writeUInt32LE(VERSION_OF_KIND[kind], VERSION_AT);
  file.writeDoubleLE(count, COUNT_AT);
  const doubles = new Float64Array(file.buffer, 8 * HEADING_DOUBLES, count);
  doubles.set(head);
  return { draft: new Uint8Array(file.buffer, 0, size), numbers: doubles.subarray(head.length) };
}

/** Completes a draft in place. It needs no model, so any thread can do it. */
export function sealPredictor<File extends Uint8Array>(draft: File): File {
  const heading = new DataView(draft.buffer, draft.byteOffset);
  heading.setUint32(CHECKSUM_AT, crc32(draft.subarray(COUNT_AT)), true);
  return draft;
}

/** Whether a file with these first bytes is a predictor. */
export function isPredictor(start: Uint8Array): boolean {
  return PREDICTOR_MARK.equals(start.subarray(0, PREDICTOR_MARK.length));
}

/** What a message says of a predictor that was given in place of a model. */
export const NOT_A_MODEL = 'a predictor file, which cannot be opened as a model';

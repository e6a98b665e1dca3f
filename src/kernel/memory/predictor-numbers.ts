// Hands the numbers of a predictor file to the host. They are gathered in pieces, since a call to the host costs as
// much as copying hundreds of them.

import { transferRows } from '../host';
import { PAIR, Vector } from '../math/vector';
import { model, newVector } from './layout';

const PIECE_LENGTH = 2048;

let isCounting = false;
let count: f64 = 0;
let gathered = 0;

/** @param onlyCount Whether the numbers are only to be counted. */
export function beginNumbers(onlyCount: bool): void {
  if (!model().piece) model().piece = newVector(PIECE_LENGTH * 8);
  isCounting = onlyCount;
  count = gathered = 0;
}

/** Returns how many there were. */
export function endNumbers(): f64 {
  flush();
  return count;
}

function flush(): void {
  if (gathered) transferRows(changetype<usize>(model().piece), 1, gathered, 0);
  gathered = 0;
}

export function putNumber(value: f64): void {
  count++;
  if (isCounting) return;
  if (gathered == PIECE_LENGTH) flush();
  model().piece[gathered++] = value;
}

export function putFlag(flag: bool): void {
  putNumber(flag ? 1 : 0);
}

export function putVector(vector: Vector, length: i32): void {
  count += length;
  if (isCounting) return;
  // Whole pairs are copied, so there must be room for one entry more.
  if (gathered + length >= PIECE_LENGTH) flush();
  if (length >= PIECE_LENGTH) return transferRows(changetype<usize>(vector), 1, length, 0);
  const target = model().piece.from(<usize>gathered * 8);
  for (let at: usize = 0; at < <usize>length * 8; at += PAIR) target.setPair(at, vector.pair(at));
  gathered += length;
}

/** Zeros follow up to the width, whatever the memory has there. So equal models give equal files. */
export function putPadded(vector: Vector, length: i32, width: i32): void {
  putVector(vector, length);
  for (let j = length; j < width; j++) putNumber(0);
}

export function evenLength(length: i32): i32 {
  return length + (length & 1);
}

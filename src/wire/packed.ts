// Bodies of raw doubles. They have no signature, so this file detects other data that was sent by mistake.

import { counted, invalidInput } from '../base/errors.js';
import { MAX_VALUE } from '../lwpr/checks.js';
import { hasSignature, isSurelyArrayFile } from '../logs/signatures.js';

/** They are spread over the body, since a log often starts at rest. */
const EXAMINED_DOUBLES = 256;
/** A body counts as float32 if this many distinct doubles look like pairs of floats, and few do not. */
const MIN_EVIDENCE = 24;
const MAX_EXCEPTIONS = 3;
/** The exponents of measurements, from 2^-24 to 2^24, as a float32 stores them. */
const USUAL_EXPONENTS = { least: 127 - 24, most: 127 + 24 };
/** A double that was converted from a float32 has zeros here. */
const FINE_BITS = 0x1fff_ffff;

/** A view of the bytes as doubles, or a copy if they are not aligned. */
export function asDoubles(bytes: Uint8Array): Float64Array {
  if (bytes.length % 8)
    throw invalidInput(
      `the body has ${bytes.length} bytes, which is not a whole number of doubles`,
    );
  const aligned = bytes.byteOffset % 8 ? new Uint8Array(bytes) : bytes;
  return new Float64Array(aligned.buffer, aligned.byteOffset, aligned.length / 8);
}

/** Whether a body that is said to be raw bytes is a data file, such as an .npy. */
export function isDataFile(bytes: Uint8Array): boolean {
  if (isSurelyArrayFile(bytes)) return true;
  // The first double may match a short signature by chance. So a body that starts with valid samples is no
  // file.
  const start = bytes.subarray(0, 8 * EXAMINED_DOUBLES);
  const areSamples =
    bytes.length % 8 === 0 && asDoubles(start).every((value) => Math.abs(value) <= MAX_VALUE);
  return !areSamples && hasSignature(bytes);
}

/**
 * Whether the doubles are really pairs of float32. A true double's lower half is the end of its fraction,
 * which looks like a typical float32 only one time in five.
 */
function arePairsOfFloats(doubles: Float64Array): boolean {
  if (doubles.length < MIN_EVIDENCE) return false;
  const halves = new Uint32Array(doubles.buffer, doubles.byteOffset, 2 * doubles.length);
  const count = Math.min(doubles.length, EXAMINED_DOUBLES);
  const isUsual = (half: number): boolean => {
    const exponent = (half >>> 23) & 0xff;
    return !half || (exponent >= USUAL_EXPONENTS.least && exponent <= USUAL_EXPONENTS.most);
  };
  const [lows, highs] = [new Set<number>(), new Set<number>()];
  for (let i = 0, exceptions = 0; i < count; i++) {
    const at = 2 * Math.floor((i * doubles.length) / count);
    const [low, high] = [halves[at], halves[at + 1]];
    if (!isUsual(low) || !isUsual(high)) {
      if (++exceptions > MAX_EXCEPTIONS) return false;
    } else if (low & FINE_BITS) {
      // Values that repeat or barely move are no new evidence.
      lows.add(low >>> 16);
      highs.add(high >>> 16);
    }
  }
  return Math.min(lows.size, highs.size) >= MIN_EVIDENCE;
}

const CONVERT = "convert them to float64, or send them as NumPy's .npy, which states its type";

/** @param statedRows How many rows the caller says that there are. */
export function readPacked(bytes: Uint8Array, width: number, statedRows?: number): Float64Array {
  if (statedRows === undefined) {
    const doubles = asDoubles(bytes);
    if (!arePairsOfFloats(doubles)) return doubles;
    throw invalidInput(
      `the body looks like float32 values, and packed rows must be doubles; ${CONVERT}. If they are doubles, state their rows with ?rows=N`,
    );
  }
  const expected = 8 * width * statedRows;
  if (bytes.length === expected) return asDoubles(bytes);
  const cause = 2 * bytes.length === expected ? `, as float32 values would; ${CONVERT}` : '';
  throw invalidInput(
    `${counted(statedRows, 'row')} of ${counted(width, 'double')} take ${expected} bytes, and the body has ${bytes.length}${cause}`,
  );
}

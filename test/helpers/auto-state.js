// Takes apart the state that follows the end mark of an auto model's file.
import { crc32 } from 'node:zlib';
import { PROGRESS_SUM_COUNT } from '#src/kernel/protocol.js';
import { times } from './data.js';

export const MARK = 'lwpr-auto-state\n';
const HEADING_BYTES = 20;
const NOTE_COUNT = 6;

export const stateAt = (file) => Buffer.from(file).lastIndexOf(MARK);

export function stateOf(bytes) {
  const file = Buffer.from(bytes);
  const heading = stateAt(file) + MARK.length;
  const start = heading + HEADING_BYTES + file.readUInt32LE(heading + 8);
  const numbers = new Float64Array(new Uint8Array(file.subarray(start)).buffer);
  return { heading, start, numbers, version: file.readUInt32LE(heading) };
}

/** A copy of a file with other `numbers` or another `version`, and the right checksum. */
export function withState(file, changes) {
  const { heading, start, numbers, version } = { ...stateOf(file), ...changes };
  const copy = Buffer.concat([file.subarray(0, start), new Uint8Array(numbers.buffer)]);
  copy.writeUInt32LE(version, heading);
  copy.writeDoubleLE(numbers.length, heading + 12);
  copy.writeUInt32LE(crc32(copy.subarray(heading + 8)), heading + 4);
  return copy;
}

/** What only a model's state shows, in the order of src/kernel/auto/transfer.ts. */
export function insideOf(model) {
  const { nIn, nOut } = model.settings;
  const { numbers } = stateOf(model.toFile());
  let at = 2 + 3 * nIn + nOut * (1 + 2 * PROGRESS_SUM_COUNT);
  const take = (length) => [...numbers.subarray(at, (at += length))];
  const rows = times(take(1)[0], () => ({
    x: take(nIn),
    y: take(nOut),
    sampleNumber: take(NOTE_COUNT)[0],
  }));
  take(nIn * nIn + 2); // what the metric search has found
  return { rows, isCautious: take(1)[0] === 1 };
}

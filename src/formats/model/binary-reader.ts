// Reads the C library's binary format. No count is trusted further than the bytes that follow it.

import { asBuffer } from '../../base/bytes.js';
import { counted, invalidFile } from '../../base/errors.js';
import { BINARY_VERSION, MARKS, fieldFileBytes } from './binary-writer.js';
import { KERNELS, MAX_COUNT, MAX_INPUTS, MAX_OUTPUTS } from './records.js';
import { checkCount, fieldLayouts, modelLayout } from './records.js';
import type { FieldSink, RecordLayout, ModelMember, ModelParser, ParsedFile } from './records.js';
import { LIMITS_MARK, STATE_HEADING_BYTES, STATE_MARK } from './state.js';
import { readState, stateBodyBytes, type StoredState } from './state.js';
import { decodeName } from '../text.js';

/** A step of reading. It yields while it waits for more of the file. */
type Step<Result> = Generator<void, Result>;

class Cursor {
  /** What has arrived and is not read yet. */
  private chunks: Buffer[] = [];
  private received = 0;
  position = 0;
  /** The part of the file being read, for messages. */
  part = 'the header';

  /** @param size The file's size. If it is not given, `end` sets it. */
  constructor(public size = Infinity) {}

  push(chunk: Uint8Array): void {
    this.chunks.push(asBuffer(chunk));
    this.received += chunk.length;
  }

  end(): void {
    this.size = this.received;
  }

  /** Drops the rest as it arrives, and returns its size. */
  *skipRest(): Step<number> {
    for (; this.received < this.size; yield) this.chunks = [];
    return this.size - this.position;
  }

  private place(position: number): string {
    return `byte ${position}, in ${this.part}`;
  }

  expectRoom(bytes: number, what: string): void {
    const remaining = this.size - this.position;
    if (bytes <= remaining) return;
    throw invalidFile(
      `${this.place(this.position)}: the file is cut off or a count is wrong; ` +
        `${what} needs ${counted(bytes, 'byte')}, and it has ${remaining} left`,
    );
  }

  private *peek(bytes: number, what: string): Step<Buffer> {
    for (; this.received - this.position < bytes; yield) this.expectRoom(bytes, what);
    if ((this.chunks[0]?.length ?? -1) < bytes) this.chunks = [Buffer.concat(this.chunks)];
    return this.chunks[0].subarray(0, bytes);
  }

  *take(bytes: number, what: string): Step<Buffer> {
    const taken = yield* this.peek(bytes, what);
    this.chunks[0] = this.chunks[0].subarray(bytes);
    this.position += bytes;
    return taken;
  }

  /** Peeks at the next `bytes` bytes, or at all that are left if the file ends first. */
  *peekUpTo(bytes: number): Step<Buffer> {
    while (this.received - this.position < bytes && this.received < this.size) yield;
    return yield* this.peek(Math.min(bytes, this.received - this.position), 'the rest');
  }

  *peekInteger(what: string): Step<number> {
    return (yield* this.peek(4, what)).readInt32LE();
  }

  *count(name: string, least: number, most: number): Step<number> {
    const place = this.place(this.position);
    return checkCount(place, name, (yield* this.take(4, name)).readInt32LE(), least, most);
  }

  *mark(mark: string): Step<void> {
    const place = this.place(this.position);
    if ((yield* this.take(4, `the mark ${mark}`)).toString('latin1') === mark) return;
    throw invalidFile(`${place}: the mark ${mark} is missing, so a count before it is wrong`);
  }

  *record<Name extends string>(layout: RecordLayout<Name>, absent?: Name): Step<Float64Array> {
    const start = this.position;
    const bytes = yield* this.take(layout.fileBytes - (absent ? 4 : 0), 'its data');
    return this.decodeRecord(bytes, start, layout, absent);
  }

  private decodeRecord<Name extends string>(
    bytes: Buffer,
    start: number,
    layout: RecordLayout<Name>,
    absent?: Name,
  ): Float64Array {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const values = new Float64Array(layout.length);
    let at = 0;
    for (const [name, { shape, offset, rows, columns }] of layout.entries) {
      if (name === absent) continue;
      if (shape === 'integer') {
        values[offset] = view.getInt32(at, true);
        at += 4;
        continue;
      }
      for (let i = offset; i < offset + rows * columns; i++, at += 8) {
        values[i] = view.getFloat64(at, true);
        if (Number.isFinite(values[i])) continue;
        throw invalidFile(
          `${this.place(start + at)}: ${name} holds ${values[i]}; the model is ruined`,
        );
      }
    }
    return values;
  }
}

/** Returns the output's `n_pruned`. */
function* readOutput(cursor: Cursor, output: number, nIn: number, sink: FieldSink): Step<number> {
  const layoutOf = fieldLayouts(nIn);
  cursor.part = `output ${output}`;
  yield* cursor.mark(MARKS.output);
  yield* cursor.count('its index', output, output);
  const count = yield* cursor.count('the number of fields', 0, MAX_COUNT);
  const pruned = yield* cursor.count('n_pruned', 0, MAX_COUNT);
  cursor.expectRoom(count * fieldFileBytes(layoutOf(1)), `a list of ${counted(count, 'field')}`);
  for (let index = 0; index < count; index++) {
    cursor.part = `field ${index} of output ${output}`;
    yield* cursor.mark(MARKS.field);
    const nReg = yield* cursor.count('nReg', 1, nIn);
    sink.add(output, { nReg, values: yield* cursor.record(layoutOf(nReg)) });
  }
  return pruned;
}

/**
 * A file that ends within the mark counts as cut off only if it has this many bytes of the mark. Fewer may
 * be data that another program appended.
 */
const TELLING_MARK_BYTES = 6;

function* readStateIfAny(
  cursor: Cursor,
  mark: Buffer,
  part: string,
): Step<StoredState | undefined> {
  const next = yield* cursor.peekUpTo(mark.length);
  if (next.length < TELLING_MARK_BYTES || !next.equals(mark.subarray(0, next.length)))
    return undefined;
  cursor.part = part;
  yield* cursor.take(mark.length, 'its mark');
  const heading = yield* cursor.take(STATE_HEADING_BYTES, 'its heading');
  return readState(heading, yield* cursor.take(stateBodyBytes(heading), 'its data'));
}

function* readFile(cursor: Cursor, sink: FieldSink): Step<ParsedFile> {
  const warnings: string[] = [];
  yield* cursor.mark(MARKS.start);
  // Library 1.0 wrote no version, so nIn comes first, and it had no update_D.
  const isOld = (yield* cursor.peekInteger('the version')) > 0;
  if (isOld) warnings.push('the file is from library 1.0, which has no update_D; updateD is true');
  else yield* cursor.count('the format version', BINARY_VERSION, BINARY_VERSION);
  const absent: ModelMember | undefined = isOld ? 'update_D' : undefined;

  const nIn = yield* cursor.count('nIn', 1, MAX_INPUTS);
  const nOut = yield* cursor.count('nOut', 1, MAX_OUTPUTS);
  const kernel = KERNELS[yield* cursor.count('the kernel', 0, KERNELS.length - 1)];
  const nameBytes = yield* cursor.count("the name's length", 0, MAX_COUNT);
  const name = decodeName(yield* cursor.take(nameBytes, 'the name'));

  cursor.part = "the model's settings";
  const values = yield* cursor.record(modelLayout({ nIn, nOut }), absent);
  sink.begin({ nIn, nOut });
  const pruned: number[] = [];
  while (pruned.length < nOut) pruned.push(yield* readOutput(cursor, pruned.length, nIn, sink));

  cursor.part = 'the end of the file';
  yield* cursor.mark(MARKS.end);
  const state = yield* readStateIfAny(cursor, STATE_MARK, "the auto learner's state");
  const limits = yield* readStateIfAny(cursor, LIMITS_MARK, 'the output limits');
  const extraBytes = yield* cursor.skipRest();
  if (extraBytes) warnings.push(`ignored ${counted(extraBytes, 'byte')} after the end mark`);
  const missing = new Set(absent ? [absent] : []);
  return { header: { name, nIn, nOut, kernel, values, missing, pruned }, state, limits, warnings };
}

export function isBinary(bytes: Uint8Array): boolean {
  return String.fromCharCode(...bytes.subarray(0, 4)) === MARKS.start;
}

/** @param size Where it is known, a wrong count is refused at once rather than at the file's end. */
export function binaryParser(sink: FieldSink, size?: number): ModelParser {
  const cursor = new Cursor(size);
  const steps = readFile(cursor, sink);
  let parsed: ParsedFile | void;
  return {
    push(chunk) {
      cursor.push(chunk);
      parsed ??= steps.next().value;
    },
    end() {
      cursor.end();
      return parsed ?? (steps.next().value as ParsedFile);
    },
  };
}

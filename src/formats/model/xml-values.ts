// Collects the value elements of one record in an XML model file.

import { counted, invalidFile, shown } from '../../base/errors.js';
import { PLAIN_NUMBER } from '../text.js';
import type { RecordLayout, MemberSlot } from './records.js';

/** Matches the ways in which C libraries print NaN and infinity, such as `nan` and `1.#INF`. */
const NAN_OR_INFINITY = /nan|inf|#/i;

export interface ValueElement {
  name: string;
  attributes: Record<string, string>;
  /** The line on which its text starts. */
  line: number;
  text: string;
}

function parseNumbers({ name, line, text }: ValueElement): number[] {
  const numbers: number[] = [];
  for (const { 0: word, index } of text.matchAll(/\S+/g)) {
    const value = PLAIN_NUMBER.test(word) ? Number(word) : NaN;
    if (!Number.isFinite(value)) {
      const place = `line ${line + text.slice(0, index).split('\n').length - 1}`;
      const cause = NAN_OR_INFINITY.test(word)
        ? '; the model is ruined'
        : ', which is not a finite number';
      throw invalidFile(`${place}: ${name} holds ${shown(word)}${cause}`);
    }
    numbers.push(value);
  }
  return numbers;
}

function checkSize(
  element: ValueElement,
  { shape, rows, columns }: MemberSlot,
  numbers: number[],
): void {
  const fail = (problem: string): never => {
    throw invalidFile(`line ${element.line}: ${element.name} ${problem}`);
  };
  for (const [attribute, size] of Object.entries({ length: rows * columns, rows, columns })) {
    const stated = element.attributes[attribute] as string | undefined;
    if (stated !== undefined && Number(stated) !== size) {
      fail(`must have ${attribute}='${size}', not ${shown(stated)}`);
    }
  }
  if (numbers.length !== rows * columns) {
    fail(`has ${counted(numbers.length, 'value')}; it must have ${rows * columns}`);
  }
  if (shape === 'integer' && numbers[0] !== (numbers[0] | 0)) {
    fail(`is ${numbers[0]}; it must be a 32-bit whole number`);
  }
}

export class RecordBuilder<Name extends string> {
  private readonly found = new Map<string, number[]>();

  constructor(private readonly layout: RecordLayout<Name>) {}

  knows(name: string): boolean {
    return Object.hasOwn(this.layout.slots, name);
  }

  add(element: ValueElement): void {
    if (this.found.has(element.name)) {
      throw invalidFile(`line ${element.line}: ${element.name} is given twice`);
    }
    const numbers = parseNumbers(element);
    checkSize(element, this.layout.slots[element.name as Name], numbers);
    this.found.set(element.name, numbers);
  }

  get missing(): Name[] {
    return this.layout.entries.map(([name]) => name).filter((name) => !this.found.has(name));
  }

  /**
   * Returns the record, with 0 for missing members. Matrices are converted from the file's
   * row-major order to column-major order.
   */
  finish(): Float64Array {
    const record = new Float64Array(this.layout.length);
    for (const [name, { offset, rows, columns }] of this.layout.entries) {
      this.found.get(name)?.forEach((value, i) => {
        record[offset + (i % columns) * rows + Math.floor(i / columns)] = value;
      });
    }
    return record;
  }
}

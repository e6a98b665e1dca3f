// Finds the columns that a user means by a name, a pattern, a position or a range.

import { counted, invalidInput } from '../../base/errors.js';
import { listed } from './reading.js';

/** Longer names than this are not looked for in a range, since each split of it has to be tried. */
const MAX_RANGE_LENGTH = 512;
const POSITIONS = /^(\d+)(?:(?:-|:|\.\.)(\d+))?$/;

/**
 * Normalises a column name for comparison. That includes dropping the leading apostrophe that stops
 * a spreadsheet from reading the name as a formula, and the mark of a comment before ROS's `time`.
 */
export function keyOf(name: string): string {
  return name
    .normalize()
    .trim()
    .replace(/^'(?=[=+@-])|^%(?=time$)/, '')
    .replace(/\s+/g, ' ')
    .toLowerCase();
}

export function isPosition(selector: string): boolean {
  return POSITIONS.test(selector.trim());
}

export function isPattern(selector: string): boolean {
  return /[*?]/.test(selector);
}

/** `*` stands for any characters, and `?` for one. A regular expression could take exponential time. */
function matches(key: string, pattern: string): boolean {
  const [text, wanted] = [[...key], [...pattern]];
  let [at, next] = [0, 0];
  let retry: { at: number; next: number } | undefined;
  while (at < text.length) {
    if (wanted[next] === '*') retry = { at, next: ++next };
    else if (wanted[next] === '?' || wanted[next] === text[at]) [at, next] = [at + 1, next + 1];
    else if (retry) [at, next] = [++retry.at, retry.next];
    else return false;
  }
  return wanted.slice(next).every((character) => character === '*');
}

/** Whether a selector is that name, a pattern for it, or a range from it. Both arguments come from `keyOf`. */
export function mentions(selector: string, key: string): boolean {
  if (isPattern(selector)) return matches(key, selector);
  return selector.startsWith(key) && /^(?:$|-|:|\.\.)/.test(selector.slice(key.length));
}

/** The columns that are in none of the lists. */
export function without(all: number[], ...lists: (number[] | undefined)[]): number[] {
  const taken = new Set(lists.flatMap((list) => list ?? []));
  return all.filter((index) => !taken.has(index));
}

function span(first: number, last: number): number[] {
  const step = last < first ? -1 : 1;
  return Array.from({ length: Math.abs(last - first) + 1 }, (_, i) => first + step * i);
}

/** The columns of one table, by their names and positions. */
export class ColumnFinder {
  private readonly keys: string[];
  private readonly indices = new Map<string, number[]>();

  /**
   * @param groups Names that stand for several columns: the matrices of an array file.
   * @param advice How to choose otherwise, for error messages.
   */
  constructor(
    private readonly count: number,
    private readonly names: string[] | undefined,
    private readonly groups: Map<string, number[]> | undefined,
    private readonly advice: string,
  ) {
    this.keys = names?.map(keyOf) ?? [];
    this.keys.forEach((key, index) => {
      if (!this.indices.get(key)?.push(index)) this.indices.set(key, [index]);
    });
  }

  /** Describes the table's columns, for error messages. */
  get description(): string {
    const { names, count } = this;
    return names ? `the columns ${listed(names)}` : `${counted(count, 'column')} and no header`;
  }

  /** The column of that name, if there is exactly one. */
  find(name: string): number | undefined {
    const found = this.indices.get(keyOf(name));
    return found?.length === 1 ? found[0] : undefined;
  }

  named(name: string): number {
    const index = this.find(name);
    if (index !== undefined) return index;
    const problem = this.indices.has(keyOf(name))
      ? `two columns are named '${name}'`
      : `there is no column '${name.slice(0, 64)}'; the table has ${this.description}`;
    throw invalidInput(`${problem}; ${this.advice}`);
  }

  /** Throws unless the selector chooses a column. */
  select(selector: string): number[] {
    const found = this.selectAny(selector);
    return found.length ? found : [this.named(selector)];
  }

  selectAny(selector: string): number[] {
    const key = keyOf(selector);
    const [, first, last = first] = POSITIONS.exec(key) ?? [];
    if (first) {
      if (+first >= 1 && +first <= +last && +last <= this.count) return span(+first - 1, +last - 1);
      throw invalidInput(
        `there is no column ${selector}; positions count from 1, and the table has ${counted(this.count, 'column')}`,
      );
    }
    const group = this.groups?.get(selector.trim()) ?? this.groups?.get(key);
    if (group) return group;
    if (this.indices.has(key)) return [this.named(selector)];
    return isPattern(key) ? this.matching(key) : this.inRange(key);
  }

  private matching(pattern: string): number[] {
    const inGroups = new Set(
      [...(this.groups ?? [])].flatMap(([name, group]) => (matches(name, pattern) ? group : [])),
    );
    return this.keys.flatMap((key, i) => (inGroups.has(i) || matches(key, pattern) ? [i] : []));
  }

  /** Names may hold the separator too, so each place of it is tried. */
  private inRange(range: string): number[] {
    for (const { index, 0: separator } of range.slice(0, MAX_RANGE_LENGTH).matchAll(/-|:|\.\./g)) {
      const ends = [range.slice(0, index), range.slice(index + separator.length)];
      const [first, last] = ends.map((name) => this.find(name));
      if (first !== undefined && last !== undefined)
        return this.numberedBetween(first, last) ?? span(first, last);
    }
    return [];
  }

  /**
   * A range such as tau_0 to tau_6 means the names that differ only in that number, wherever their columns
   * are.
   */
  private numberedBetween(first: number, last: number): number[] | undefined {
    const [from, to] = [first, last].map((index) => this.keys[index].split(/(\d+)/));
    const differences = (parts: string[]): number[] =>
      parts.length === from.length
        ? parts.flatMap((part, i) => (part === from[i] ? [] : [i]))
        : [0];
    const [place, ...others] = differences(to);
    const isNumber = place % 2 === 1;
    if (!isNumber || others.length) return undefined;
    const [start, end] = [Number(from[place]), Number(to[place])];
    return this.keys
      .map((key, index) => ({ index, parts: key.split(/(\d+)/) }))
      .filter(({ parts }) => differences(parts).every((i) => i === place))
      .map(({ index, parts }) => ({ index, share: (Number(parts[place]) - start) / (end - start) }))
      .filter(({ share }) => share >= 0 && share <= 1)
      .sort((a, b) => a.share - b.share)
      .map(({ index }) => index);
  }
}

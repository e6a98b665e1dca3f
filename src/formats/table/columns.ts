// Decides which columns of a table are a model's inputs and outputs.

import { LwprError, counted, invalidInput } from '../../errors.js';
import { SIDES, countOf, labelOf, listed, selectorOf } from './reading.js';
import type { Column, Columns, Reading, Side } from './reading.js';
import { ColumnFinder, isPattern, keyOf, mentions } from './selectors.js';

/** What a table's header and first rows show of its columns. Columns are counted from 0. */
export interface Survey {
  count: number;
  names?: string[];
  /** The cells of a comment above the data, which may be a header or not. */
  namesInComment?: string[];
  /** Whether that comment can hardly be anything else. */
  isCommentLikeHeader?: boolean;
  /** Names that stand for several columns. */
  groups?: Map<string, number[]>;
  /** The columns that have text, or nothing, in place of numbers. */
  withoutNumbers: number[];
  /** Whether the last of them is the table's last, and has nothing at all. */
  endsEmpty?: boolean;
  rising: number[];
  /** Whether every line looks like `1,5`, which may be two columns or one with a decimal comma. */
  mayBeOneColumn?: boolean;
}

export interface Choice {
  columns: Columns;
  /** The columns that would have been taken, had they any numbers. */
  withoutNumbers: Column[];
}

type Indices = Record<Side, number[]>;

function without(all: number[], ...lists: (number[] | undefined)[]): number[] {
  const taken = new Set(lists.flatMap((list) => list ?? []));
  return all.filter((index) => !taken.has(index));
}

/** Such as `1-3,5`. */
function positions(indices: number[]): string {
  const runs: number[][] = [];
  for (const index of indices) {
    const run = runs.at(-1);
    if (run?.[1] === index) run[1]++;
    else runs.push([index + 1, index + 1]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join();
}

/** Options that would choose columns of the right number, among those that look like signals. */
function exampleChoice(
  { count, withoutNumbers, rising }: Survey,
  { expected, spell }: Reading,
): string {
  const { only, needsOutputs } = expected;
  const signals = without([...Array(count).keys()], withoutNumbers, rising);
  const nOut = only === 'inputs' || (!only && needsOutputs !== true) ? 0 : (expected.nOut ?? 1);
  const nIn = only === 'outputs' ? 0 : (expected.nIn ?? Math.max(1, signals.length - nOut));
  const pool = signals.length < nIn + nOut ? [...Array(nIn + nOut).keys()] : signals;
  const examples = [
    nIn && spell('inputs', positions(pool.slice(0, nIn))),
    nOut && spell('outputs', positions(pool.slice(-nOut))),
  ];
  return examples.filter(Boolean).join(' and ');
}

class ColumnChooser {
  private readonly names?: string[];
  private readonly advice: string;
  private readonly finder: ColumnFinder;
  /** All columns that are not ignored. */
  private readonly available: number[];
  private readonly ignored: number[];
  private readonly matchedByPattern: number[] = [];

  constructor(
    private readonly survey: Survey,
    private readonly reading: Reading,
  ) {
    const { options, expected } = reading;
    const wanted = [
      ...[options.inputs, options.outputs, options.ignore],
      ...[expected.inputs, expected.outputs, expected.firstHeader],
    ].flatMap((list) => list?.map(keyOf) ?? []);
    const { names, namesInComment, count, groups } = survey;
    const hasWantedName = namesInComment
      ?.map(keyOf)
      .some((key) => wanted.some((one) => mentions(one, key)));
    this.names = names ?? (hasWantedName ? namesInComment : undefined);
    this.advice = `choose by name or position, as in ${exampleChoice(survey, reading)}`;
    this.finder = new ColumnFinder(count, this.names, groups, this.advice);
    this.ignored = this.findIgnored();
    this.available = without([...Array(count).keys()], this.ignored);
  }

  private findIgnored(): number[] {
    const { options, expected } = this.reading;
    return (options.ignore ?? []).flatMap((selector) => {
      if (expected.only !== 'outputs') return this.finder.select(selector);
      // It is meant for the file of the inputs, but this one may have the same time column.
      return /^\d/.test(selector) ? [] : (this.finder.find(selector) ?? []);
    });
  }

  private columnAt(index: number): Column {
    const { isCommentLikeHeader, namesInComment } = this.survey;
    if (this.names) return { index, name: this.names[index] };
    return isCommentLikeHeader
      ? { index, name: namesInComment?.[index], isNameUnsure: true }
      : { index };
  }

  private labels(indices: number[]): string {
    return listed(indices.map((index) => labelOf(this.columnAt(index))));
  }

  private isNeeded(side: Side): boolean {
    const { only, needsOutputs } = this.reading.expected;
    return only ? side === only : side === 'inputs' || needsOutputs === true;
  }

  /** The names of the first table that a model without names of its own was taught. */
  private remembered(side: Side): string[] {
    const { firstHeader = [], nIn } = this.reading.expected;
    return side === 'inputs' ? firstHeader.slice(0, nIn) : firstHeader.slice(nIn);
  }

  private byOptions(side: Side): number[] | undefined {
    const selectors = this.reading.options[side];
    if (!selectors?.length) return undefined;
    const selected = selectors.flatMap((selector) => {
      const found = this.finder.select(selector);
      if (!isPattern(selector)) return found;
      for (const index of found) this.matchedByPattern.push(index);
      return without(found, this.survey.withoutNumbers);
    });
    return without(selected, this.ignored);
  }

  private allNamed(names: string[]): number[] | undefined {
    const found = names.flatMap((name) => this.finder.find(name) ?? []);
    return names.length && found.length === names.length ? found : undefined;
  }

  private byModelNames(side: Side): number[] | undefined {
    const names = this.reading.expected[side] ?? [];
    if (!this.names || !names.length) return undefined;
    return this.isNeeded(side)
      ? names.map((name) => this.finder.named(name))
      : this.allNamed(names);
  }

  /** Adds the sides that the remembered names give, if they give all that are still needed. */
  private withRemembered(chosen: Partial<Indices>, sides: readonly Side[]): Partial<Indices> {
    const free = new Set(without(this.available, chosen.inputs, chosen.outputs));
    const all = { ...chosen };
    for (const side of sides) {
      const found = this.allNamed(this.remembered(side));
      if (found?.every((index) => free.has(index))) all[side] ??= found;
    }
    return sides.every((side) => all[side] || !this.isNeeded(side)) ? all : chosen;
  }

  /** Fills in what was not chosen from these columns, taking inputs to come before outputs. */
  private complete(chosen: Partial<Indices>, pool: number[]): Indices {
    const { nIn, nOut, needsOutputs, only } = this.reading.expected;
    if (only) return { inputs: [], outputs: [], [only]: chosen[only] ?? pool };
    const includesOutputs =
      needsOutputs === true || (!chosen.inputs && pool.length === (nIn ?? 0) + (nOut ?? 0));
    const inputCount = includesOutputs ? (nIn ?? pool.length - (nOut ?? 1)) : pool.length;
    const inputs =
      chosen.inputs ?? (chosen.outputs ? without(pool, chosen.outputs) : pool.slice(0, inputCount));
    return { inputs, outputs: chosen.outputs ?? (includesOutputs ? without(pool, inputs) : []) };
  }

  private fits(indices: Indices): boolean {
    return SIDES.every((side) => {
      const { length } = indices[side];
      if (!length) return !this.isNeeded(side);
      return length === (countOf(this.reading.expected, side) ?? length);
    });
  }

  private misfit(chosen: Partial<Indices>, pool: number[]): LwprError {
    const { expected, spell } = this.reading;
    const sides = expected.only ? [expected.only] : SIDES;
    const needs = sides.map((side) => {
      const count = countOf(expected, side);
      return count === undefined ? side : counted(count, side.slice(0, -1));
    });
    const found = this.complete(chosen, pool);
    const { rising } = this.survey;
    const ignore = spell('ignore', rising.map((index) => selectorOf(this.columnAt(index))).join());
    const advice = this.fits(this.complete(chosen, without(pool, rising)))
      ? `${this.labels(rising)} only rises, so leave it out with ${ignore}, or ${this.advice}`
      : this.advice;
    return invalidInput(
      `the model takes ${needs.join(' and ')}, and the table has ${this.finder.description}, which gives ${sides.map((side) => found[side].length).join(' and ')}; ${advice}`,
    );
  }

  /** Completes the choice from the columns that have numbers, or from other ones if only those fit. */
  private fitted(chosen: Partial<Indices>): Indices {
    const { expected, warn } = this.reading;
    const { withoutNumbers, endsEmpty, rising } = this.survey;
    // If the output failed to be logged, the column before it must not take its place.
    const lacksOutput = endsEmpty && this.isNeeded('outputs') && !chosen.outputs;
    const numeric = without(
      this.available,
      lacksOutput ? withoutNumbers.slice(0, -1) : withoutNumbers,
    );
    const first = this.complete(chosen, numeric);
    if (this.fits(first)) return first;

    const steady = this.complete(chosen, without(numeric, rising));
    if (expected.learner === 'auto' && !chosen.inputs && this.fits(steady)) {
      warn(`left out ${this.labels(rising)}, which only rises, like a time or a row number`);
      return steady;
    }
    // The reader then names the cell that is not a number, if it is needed.
    const any = this.complete(chosen, this.available);
    if (this.fits(any)) return any;
    throw this.misfit(chosen, numeric);
  }

  /** Puts columns that have the model's names into the model's order, and warns about other names. */
  private aligned(side: Side, indices: number[]): number[] {
    const { expected, options, warn } = this.reading;
    const known = expected[side]?.length ? expected[side] : this.remembered(side);
    if (!this.names || !known.length || !indices.length) return indices;
    const byName = this.allNamed(known);
    const isSameSet = byName && !without(byName, indices).length;
    const selectors = options[side] ?? [];
    // A user who lists the columns one by one may mean that order.
    if (isSameSet && selectors.every(isPattern)) return byName;
    if (isSameSet ? String(byName) !== String(indices) : !selectors.length && this.isNeeded(side))
      warn(
        `the model's ${side} are ${listed(known)}, and it took ${this.labels(indices)} for them, by position`,
      );
    return indices;
  }

  private get mayTakeOneColumn(): boolean {
    const { expected } = this.reading;
    if (expected.only) return (countOf(expected, expected.only) ?? 1) === 1;
    return expected.nIn === 1 && !this.isNeeded('outputs');
  }

  choose(): Choice {
    const { expected, spell, warn } = this.reading;
    const sides = expected.only ? [expected.only] : SIDES;
    const given = Object.fromEntries(
      sides.map((side) => [side, this.byOptions(side) ?? this.byModelNames(side)]),
    );
    const chosen = this.withRemembered(given, sides);
    if (this.survey.mayBeOneColumn && this.mayTakeOneColumn && !chosen[sides[0]]) {
      throw invalidInput(
        `the lines may be two columns, or one with decimal commas; say ${spell('delimiter', 'comma')} or ${spell('delimiter', 'semicolon')}`,
      );
    }
    const found = this.fitted(chosen);
    const taken = [...found.inputs, ...found.outputs];
    const twice = taken.toSorted((a, b) => a - b).find((index, i, all) => all[i + 1] === index);
    if (twice !== undefined) throw invalidInput(`column ${twice + 1} is chosen twice`);

    const takesRest = sides.some((side) => this.isNeeded(side) && !chosen[side]);
    const considered = new Set(takesRest ? this.available : this.matchedByPattern);
    const leftOut = without(this.survey.withoutNumbers, taken).filter((i) => considered.has(i));
    if (leftOut.length)
      warn(
        `left out ${this.labels(leftOut)}: there is text, a date or nothing in place of numbers`,
      );
    if (!expected.needsOutputs) found.outputs = [];
    const [inputs, outputs] = SIDES.map((side) =>
      this.aligned(side, found[side]).map((index) => this.columnAt(index)),
    );
    return {
      columns: { inputs, outputs },
      withoutNumbers: leftOut.map((index) => this.columnAt(index)),
    };
  }
}

/** Chooses columns by the user's options, or else by the model's column names, or else by position. */
export function chooseColumns(survey: Survey, reading: Reading): Choice {
  return new ColumnChooser(survey, reading).choose();
}

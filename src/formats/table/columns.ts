// Decides which columns of a table are a model's inputs and outputs.

import { LwprError, counted, invalidInput } from '../../base/errors.js';
import { capabilitiesOf } from '../../shape/learner-capabilities.js';
import { exampleChoice, joinAdvice, tooFewAdvice } from './column-advice.js';
import {
  SIDES,
  countOf,
  isNeeded,
  knownNames,
  labelOf,
  listed,
  selectorOf,
  sidesOf,
} from './reading.js';
import type { Column, Columns, Reading, Side, Survey, TimeColumns } from './reading.js';
import { isNamedLikeTime } from './rising.js';
import { ColumnFinder, isPattern, isPosition, keyOf, mentions, without } from './selectors.js';
import { SourceColumns, derivedAdvice } from './source-columns.js';
import { findTimeColumns } from './time-columns.js';

export interface Choice {
  columns: Columns;
  /** The columns that would have been taken, had they any numbers. */
  withoutNumbers: Column[];
}

type Indices = Record<Side, number[]>;

class ColumnChooser {
  private readonly names?: string[];
  private readonly advice: string;
  private readonly finder: ColumnFinder;
  /** All columns that are not ignored. */
  private readonly available: number[];
  private readonly ignored: number[];
  private readonly time?: TimeColumns;
  private readonly runs?: number;
  private readonly matchedByPattern: number[] = [];

  constructor(
    private readonly survey: Survey,
    private readonly reading: Reading,
  ) {
    const { options, expected } = reading;
    const wanted = [
      ...[
        options.inputs,
        options.outputs,
        options.ignore,
        options.derive,
        options.next,
        options.runs ? [options.runs] : [],
      ],
      ...[expected.inputs, expected.outputs, expected.firstHeader],
    ].flatMap((list) => list?.map(keyOf) ?? []);
    const { names, namesInComment, count, groups } = survey;
    const hasWantedName = namesInComment
      ?.map(keyOf)
      .some((key) => wanted.some((one) => mentions(one, key)));
    this.names = names ?? (hasWantedName ? namesInComment : undefined);
    this.advice = `choose by name or position, as in ${exampleChoice(survey, reading)}${joinAdvice(reading)}`;
    this.finder = new ColumnFinder(count, this.names, groups, this.advice);
    this.ignored = this.findIgnored();
    this.time = findTimeColumns({ ...survey, names: this.names });
    this.runs = this.findRuns();
    const runs = this.runs === undefined ? [] : [this.runs];
    this.available = without([...Array(count).keys()], this.ignored, runs);
  }

  /** The file of the inputs must have that column. One of outputs may repeat it. */
  private findRuns(): number | undefined {
    const { options, expected, spell } = this.reading;
    const { runs } = options;
    if (!runs) return undefined;
    if (expected.only === 'outputs') return this.finder.find(runs);
    const found = this.finder.selectAny(runs);
    if (found.length === 1) return found[0];
    throw invalidInput(
      `${spell('runs', runs.slice(0, 64))} must choose one column, and it chooses ${found.length}; the table has ${this.finder.description}`,
    );
  }

  /**
   * Columns that only say when a row was taken, and that no model wants unless it is told so: seconds with
   * their nanoseconds, and the time or row number that a file of outputs repeats.
   */
  private get stamps(): number[] {
    const time = this.time?.indices ?? [];
    const pair = time.length === 2 ? time : [];
    const { only, derives } = this.reading.expected;
    if (only !== 'outputs') return derives ? time : pair;
    const isNamedSo = (index: number): boolean => isNamedLikeTime(this.names?.[index]);
    return [...pair, ...without(this.survey.rising, pair).filter(isNamedSo)];
  }

  /** With several files, a name to ignore need not be in all. A position applies only to the file of inputs. */
  private findIgnored(): number[] {
    const { options, expected, isOneOfSeveral } = this.reading;
    const isOfOutputs = expected.only === 'outputs';
    return (options.ignore ?? []).flatMap((selector) => {
      if (isOfOutputs && isPosition(selector)) return [];
      return isOfOutputs || isOneOfSeveral
        ? this.finder.selectAny(selector)
        : this.finder.select(selector);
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

  private ignoring(indices: number[]): string {
    const selectors = indices.map((index) => selectorOf(this.columnAt(index)));
    return this.reading.spell('ignore', selectors.join());
  }

  private isNeeded(side: Side): boolean {
    return isNeeded(this.reading.expected, side);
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

  /** Fills in unchosen sides from the model's column names, but only if that completes every needed side. */
  private withRemembered(chosen: Partial<Indices>, sides: readonly Side[]): Partial<Indices> {
    const free = new Set(without(this.available, chosen.inputs, chosen.outputs));
    const all = { ...chosen };
    for (const side of sides) {
      const found = this.allNamed(knownNames(this.reading.expected, side));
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

  private fitAdvice(chosen: Partial<Indices>, pool: number[]): string {
    const { expected } = this.reading;
    const { rising } = this.survey;
    return expected.only !== 'outputs' && this.fits(this.complete(chosen, without(pool, rising)))
      ? `${this.labels(rising)} only rises, so leave it out with ${this.ignoring(rising)}, or ${this.advice}`
      : this.advice;
  }

  private misfit(chosen: Partial<Indices>, pool: number[]): LwprError {
    const { expected } = this.reading;
    const sides = sidesOf(expected);
    const needs = sides.map((side) => {
      const count = countOf(expected, side);
      return count === undefined ? side : counted(count, side.slice(0, -1));
    });
    const found = this.complete(chosen, pool);
    const advice = tooFewAdvice(this.survey, this.reading) ?? this.fitAdvice(chosen, pool);
    return invalidInput(
      `the model takes ${needs.join(' and ')}, and the table has ${this.finder.description}, which gives ${sides.map((side) => found[side].length).join(' and ')}; ${advice}${derivedAdvice(this.reading)}`,
    );
  }

  /** Completes the choice from the columns that have numbers, or from other ones if only those fit. */
  private fitted(chosen: Partial<Indices>): Indices {
    const { expected, spell, warn } = this.reading;
    const { withoutNumbers, endsEmpty, rising } = this.survey;
    // If the output failed to be logged, the column before it must not take its place.
    const lacksOutput = endsEmpty && this.isNeeded('outputs') && !chosen.outputs;
    const numeric = without(
      this.available,
      lacksOutput ? withoutNumbers.slice(0, -1) : withoutNumbers,
    );
    const first = this.complete(chosen, numeric);
    const unstamped = this.complete(chosen, without(numeric, this.stamps));
    if (String(Object.values(unstamped)) !== String(Object.values(first)) && this.fits(unstamped)) {
      const stamps = this.stamps.filter((index) => numeric.includes(index));
      warn(
        `took ${this.labels(stamps)} as the time or the row number; to learn it, choose it with ${spell(expected.only ?? 'inputs', 'COLUMNS')}`,
      );
      return unstamped;
    }
    const steady = this.complete(chosen, without(numeric, rising));
    if (this.fits(first)) {
      // The count may fit by accident: a time plus the inputs can be as many columns as the inputs plus the
      // outputs.
      const mayHaveTime = !chosen.inputs && !this.isNeeded('outputs') && first.outputs.length > 0;
      if (mayHaveTime && first.inputs.some((index) => rising.includes(index)) && this.fits(steady))
        warn(
          `took ${this.labels(rising)} as an input, though it only rises; if it is a time, leave it out with ${this.ignoring(rising)}`,
        );
      return first;
    }
    const drops = expected.learner && capabilitiesOf(expected.learner).dropsRisingInputs;
    if (drops && !chosen.inputs && this.fits(steady)) {
      warn(`left out ${this.labels(rising)}, which only rises, like a time or a row number`);
      return steady;
    }
    // Try the columns without numbers too. If one is needed, the reader reports its first bad cell.
    const any = this.complete(chosen, this.available);
    if (this.fits(any)) return any;
    throw this.misfit(chosen, numeric);
  }

  /** Puts columns that have the model's names into the model's order, and warns about other names. */
  private aligned(side: Side, indices: number[]): number[] {
    const { expected, options, warn } = this.reading;
    const known = knownNames(expected, side);
    if (!this.names || !known.length || !indices.length) return indices;
    const byName = this.allNamed(known);
    const isSameSet = byName && !without(byName, indices).length;
    const selectors = options[side] ?? [];
    // A user who lists the columns one by one may mean that order.
    if (isSameSet && selectors.every(isPattern)) return byName;
    if (isSameSet ? String(byName) !== String(indices) : !selectors.length && this.isNeeded(side))
      warn(
        `the model's ${side} are ${listed(known)}, and it took ${this.labels(indices)} for them, by position${joinAdvice(this.reading)}`,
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
    const sides = sidesOf(expected);
    const given = Object.fromEntries(
      sides.map((side) => [side, this.byOptions(side) ?? this.byModelNames(side)]),
    );
    const unusable = [this.ignored, this.time?.indices ?? [], this.survey.withoutNumbers].flat();
    const sources = new SourceColumns(this.finder, this.reading, unusable, given.outputs);
    if (given.inputs) given.inputs = sources.addedTo(given.inputs);
    const chosen = this.withRemembered(given, sides);
    if (this.survey.mayBeOneColumn && this.mayTakeOneColumn && !chosen[sides[0]]) {
      throw invalidInput(
        `the lines may be two columns, or one with decimal commas; say ${spell('delimiter', 'comma')} or ${spell('delimiter', 'semicolon')}`,
      );
    }
    const found = this.fitted(chosen);
    sources.check(found, (indices) => this.labels(indices));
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
      columns: { inputs, outputs, time: this.time, runs: this.runs, ...sources.indices },
      withoutNumbers: leftOut.map((index) => this.columnAt(index)),
    };
  }
}

/** Chooses columns by the user's options, or else by the model's column names, or else by position. */
export function chooseColumns(survey: Survey, reading: Reading): Choice {
  return new ColumnChooser(survey, reading).choose();
}

// Decides which columns of a table are a model's inputs and outputs.

import { counted, invalidInput } from '../../errors.js';
import type { TableLayout, Spelling } from './layout.js';

export interface ColumnOptions {
  /** Names, patterns with `*`, positions from 1, or ranges such as `3-9`. */
  inputs?: string[];
  outputs?: string[];
}

/** What the model expects of the columns. For a model that does not exist yet, most is unknown. */
export interface Expectation {
  nIn?: number;
  nOut?: number;
  inputs?: string[];
  outputs?: string[];
  /** `optional` takes the outputs only if the table has them. */
  needsOutputs: boolean | 'optional';
}

/** The chosen columns, as indices from 0, and the names of all the table's columns. */
export interface Columns {
  inputs: number[];
  outputs: number[];
  names?: string[];
}

/**
 * Normalises a column name for comparison. That includes dropping the leading apostrophe that stops
 * a spreadsheet from reading the name as a formula.
 */
function keyOf(name: string): string {
  return name
    .normalize()
    .trim()
    .replace(/^'(?=[=+@-])/, '')
    .replace(/\s+/g, ' ')
    .toLowerCase();
}

function matches(key: string, pattern: string): boolean {
  const [prefix, suffix] = pattern.split('*', 2) as [string, string?];
  return suffix === undefined ? key === prefix : key.startsWith(prefix) && key.endsWith(suffix);
}

class ColumnChooser {
  private readonly all: number[];
  readonly names?: string[];
  private readonly keys: string[];

  constructor(
    private readonly layout: TableLayout,
    wanted: string[],
    private readonly spell: Spelling,
  ) {
    this.all = Array.from({ length: layout.width - layout.from }, (_, index) => index);
    const { namesInComment } = layout;
    const commentHasWantedName = namesInComment?.some((name) =>
      wanted.some((one) => matches(keyOf(name), keyOf(one))),
    );
    this.names = layout.names ?? (commentHasWantedName ? namesInComment : undefined);
    this.keys = this.names?.map(keyOf) ?? [];
  }

  /** Describes the table's columns, for error messages. */
  private get description(): string {
    const { names, all } = this;
    if (!names) return `${counted(all.length, 'column')} and no header`;
    return `the columns ${names.slice(0, 40).join(', ').slice(0, 600)}${names.length > 40 ? ', …' : ''}`;
  }

  private get advice(): string {
    return `choose by name or position, as in ${this.spell('inputs', '1-3')} and ${this.spell('outputs', '4')}`;
  }

  has(name: string): boolean {
    return this.keys.includes(keyOf(name));
  }

  named(name: string): number {
    const index = this.keys.indexOf(keyOf(name));
    if (index < 0)
      throw invalidInput(
        `there is no column '${name.slice(0, 64)}'; the table has ${this.description}; ${this.advice}`,
      );
    if (index !== this.keys.lastIndexOf(keyOf(name)))
      throw invalidInput(`two columns are named '${name}'; ${this.advice}`);
    return index;
  }

  select(selector: string): number[] {
    const range = /^\s*(\d+)(?:-(\d+))?\s*$/.exec(selector);
    if (range) {
      const [first, last] = [Number(range[1]), Number(range[2] ?? range[1])];
      if (first >= 1 && first <= last && last <= this.all.length)
        return this.all.slice(first - 1, last);
      throw invalidInput(
        `there is no column ${selector}; positions count from 1, and the table has ${counted(this.all.length, 'column')}`,
      );
    }
    const found =
      selector.includes('*') && !this.has(selector)
        ? this.keys.flatMap((key, i) => (matches(key, keyOf(selector)) ? [i] : []))
        : [];
    return found.length ? found : [this.named(selector)];
  }

  /** Fills in what was not chosen, taking inputs to come before outputs, and checks the counts. */
  complete(chosen: Partial<Columns>, { nIn, nOut, needsOutputs }: Expectation): Columns {
    const others = (taken: number[]): number[] =>
      this.all.filter((index) => !taken.includes(index));
    const count = this.all.length;
    if (this.layout.mayBeOneColumn && needsOutputs !== true && nIn === 1 && !chosen.inputs) {
      throw invalidInput(
        `the lines may be two columns, or one with decimal commas; say ${this.spell('delimiter', 'comma')} or ${this.spell('delimiter', 'semicolon')}`,
      );
    }
    const includesOutputs =
      needsOutputs === true || (!chosen.inputs && count === (nIn ?? 0) + (nOut ?? 0));
    const inputs =
      chosen.inputs ??
      (chosen.outputs
        ? others(chosen.outputs)
        : this.all.slice(0, includesOutputs ? (nIn ?? count - (nOut ?? 1)) : count));
    const outputs = chosen.outputs ?? (includesOutputs ? others(inputs) : []);

    const lacksOutputs =
      outputs.length !== (nOut ?? Math.max(1, outputs.length)) &&
      (needsOutputs === true || outputs.length > 0);
    if (inputs.length !== (nIn ?? Math.max(1, inputs.length)) || lacksOutputs) {
      const need = [
        nIn === undefined ? 'inputs' : counted(nIn, 'input'),
        nOut === undefined ? 'outputs' : counted(nOut, 'output'),
      ];
      throw invalidInput(
        `the model takes ${need.join(' and ')}, and the table has ${this.description}, which gives ${inputs.length} and ${outputs.length}; ${this.advice}`,
      );
    }
    const twice = [...inputs, ...outputs].find((index, i, list) => list.indexOf(index) !== i);
    if (twice !== undefined) throw invalidInput(`column ${twice + 1} is chosen twice`);
    return { inputs, outputs: needsOutputs ? outputs : [], names: this.names };
  }
}

/**
 * Chooses columns by the user's options, or else by the model's column names, or else by position.
 */
export function chooseColumns(
  layout: TableLayout,
  options: ColumnOptions,
  expected: Expectation,
  spell: Spelling,
): Columns {
  const wanted = [options.inputs, options.outputs, expected.inputs, expected.outputs].flatMap(
    (list) => list ?? [],
  );
  const chooser = new ColumnChooser(layout, wanted, spell);
  const choose = (side: 'inputs' | 'outputs', isNeeded: boolean): number[] | undefined => {
    const [selectors, names = []] = [options[side], expected[side]];
    if (selectors?.length) return selectors.flatMap((selector) => chooser.select(selector));
    const byName =
      chooser.names && names.length > 0 && (isNeeded || names.every((name) => chooser.has(name)));
    return byName ? names.map((name) => chooser.named(name)) : undefined;
  };
  const chosen = {
    inputs: choose('inputs', true),
    outputs: choose('outputs', expected.needsOutputs === true),
  };
  return chooser.complete(chosen, expected);
}

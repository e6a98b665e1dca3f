// Decides which columns of a table are a model's inputs and outputs.

import { counted, invalidInput } from '../../errors.js';
import type { TableLayout, Spelling } from './layout.js';

export interface ColumnOptions {
  /** Names, patterns with `*`, positions from 1, or ranges such as `3-9`. */
  inputs?: string[];
  outputs?: string[];
}

/** What the model says of its columns. One that does not exist yet may say nothing. */
export interface Expectation {
  nIn?: number;
  nOut?: number;
  inputs?: string[];
  outputs?: string[];
  /** `optional` takes the outputs only if the table has them. */
  needsOutputs: boolean | 'optional';
}

/** Indices from 0. */
export interface Columns {
  inputs: number[];
  outputs: number[];
  names?: string[];
}

/** Without the apostrophe that keeps a name text in a spreadsheet. */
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

class Chooser {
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
    const isCommentMeant = namesInComment?.some((name) =>
      wanted.some((one) => matches(keyOf(name), keyOf(one))),
    );
    this.names = layout.names ?? (isCommentMeant ? namesInComment : undefined);
    this.keys = this.names?.map(keyOf) ?? [];
  }

  private get inventory(): string {
    const { names, all } = this;
    if (!names) return `${counted(all.length, 'column')} and no header`;
    return `the columns ${names.slice(0, 40).join(', ').slice(0, 600)}${names.length > 40 ? ', …' : ''}`;
  }

  private get fix(): string {
    return `choose by name or position, as in ${this.spell('inputs', '1-3')} and ${this.spell('outputs', '4')}`;
  }

  has(name: string): boolean {
    return this.keys.includes(keyOf(name));
  }

  named(name: string): number {
    const index = this.keys.indexOf(keyOf(name));
    if (index < 0)
      throw invalidInput(
        `there is no column '${name.slice(0, 64)}'; the table has ${this.inventory}; ${this.fix}`,
      );
    if (index !== this.keys.lastIndexOf(keyOf(name)))
      throw invalidInput(`two columns are named '${name}'; ${this.fix}`);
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

  /** The inputs come first, and then the outputs. */
  complete(chosen: Partial<Columns>, { nIn, nOut, needsOutputs }: Expectation): Columns {
    const others = (taken: number[]): number[] =>
      this.all.filter((index) => !taken.includes(index));
    const count = this.all.length;
    if (this.layout.mayBeOneColumn && needsOutputs !== true && nIn === 1 && !chosen.inputs) {
      throw invalidInput(
        `the lines may be two columns, or one with decimal commas; say ${this.spell('delimiter', 'comma')} or ${this.spell('delimiter', 'semicolon')}`,
      );
    }
    const isWhole = needsOutputs === true || (!chosen.inputs && count === (nIn ?? 0) + (nOut ?? 0));
    const inputs =
      chosen.inputs ??
      (chosen.outputs
        ? others(chosen.outputs)
        : this.all.slice(0, isWhole ? (nIn ?? count - (nOut ?? 1)) : count));
    const outputs = chosen.outputs ?? (isWhole ? others(inputs) : []);

    const lacksOutputs =
      outputs.length !== (nOut ?? Math.max(1, outputs.length)) &&
      (needsOutputs === true || outputs.length > 0);
    if (inputs.length !== (nIn ?? Math.max(1, inputs.length)) || lacksOutputs) {
      const need = [
        nIn === undefined ? 'inputs' : counted(nIn, 'input'),
        nOut === undefined ? 'outputs' : counted(nOut, 'output'),
      ];
      throw invalidInput(
        `the model takes ${need.join(' and ')}, and the table has ${this.inventory}, which gives ${inputs.length} and ${outputs.length}; ${this.fix}`,
      );
    }
    const twice = [...inputs, ...outputs].find((index, i, list) => list.indexOf(index) !== i);
    if (twice !== undefined) throw invalidInput(`column ${twice + 1} is chosen twice`);
    return { inputs, outputs: needsOutputs ? outputs : [], names: this.names };
  }
}

export function chooseColumns(
  layout: TableLayout,
  options: ColumnOptions,
  expected: Expectation,
  spell: Spelling,
): Columns {
  const wanted = [options.inputs, options.outputs, expected.inputs, expected.outputs].flatMap(
    (list) => list ?? [],
  );
  const chooser = new Chooser(layout, wanted, spell);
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

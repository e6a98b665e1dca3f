// Finds the columns of a table that `derive` and `next` choose. They are always inputs.

import { invalidInput } from '../../base/errors.js';
import { listed, type Reading, type Side } from './reading.js';
import { isPattern, without, type ColumnFinder } from './selectors.js';

const KINDS = ['derive', 'next'] as const;

/** The end of a message about a table that does not fit a model. */
export function derivedAdvice({ expected, spell }: Reading): string {
  if (!expected.derives?.names) return '';
  return `. The model derives more columns from those; if the table has them already, say ${spell('derived', 'true')}`;
}

export class SourceColumns {
  readonly indices: { derive?: number[]; next?: number[] } = {};

  /** Patterns never match the `unusable` columns or the `outputs`. */
  constructor(
    private readonly finder: ColumnFinder,
    private readonly reading: Reading,
    unusable: number[],
    outputs: number[] = [],
  ) {
    const { options, expected, spell } = reading;
    for (const kind of expected.only === 'outputs' ? [] : KINDS) {
      const selectors = options[kind];
      if (!selectors?.length) continue;
      const found = selectors.flatMap((one) =>
        isPattern(one) ? without(finder.select(one), unusable, outputs) : finder.select(one),
      );
      if (!found.length)
        throw invalidInput(
          `${spell(kind, listed(selectors))} chooses no column that can be an input`,
        );
      this.indices[kind] = found;
    }
  }

  private get all(): number[] {
    return [...new Set(Object.values(this.indices).flat())];
  }

  addedTo(inputs: number[]): number[] {
    return [...inputs, ...without(this.all, inputs)];
  }

  /** Throws unless they are all inputs and no outputs. Warns of columns that derived ones take the place of. */
  check(chosen: Record<Side, number[]>, labels: (indices: number[]) => string): void {
    const { expected, spell, warn } = this.reading;
    const others = without(this.all, without(chosen.inputs, chosen.outputs));
    if (others.length)
      throw invalidInput(
        `${labels(others)} must be among the inputs to be derived from, and neither ignored nor an output; choose the outputs with ${spell('outputs', 'COLUMNS')}`,
      );
    const passedOver = (expected.derives?.names ?? []).flatMap(
      (one) => this.finder.find(one) ?? [],
    );
    if (passedOver.length)
      warn(
        `the model derives ${labels(passedOver)} itself; to take the table's, say ${spell('derived', 'true')}`,
      );
  }
}

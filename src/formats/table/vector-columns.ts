// Gives each entry of a vector a column of its own. The column `q` becomes `q_1`, `q_2` and so on, as in an array file.

import { holdsCells, joinCells, splitCells } from './cells.js';
import type { TableLayout } from './layout.js';
import { isGap, isNumber } from './numbers.js';
import { mostCommon, type Line } from './sample.js';
import { keyOf } from './selectors.js';
import { VECTOR_MARK, maskVectors } from './vectors.js';

type Cell = string | string[];

export class VectorColumns {
  /** For each cell of a row, the length of its vectors, unless it has none. */
  private readonly lengths: (number | undefined)[];

  /** @param masked The layout of the lines while a mark stands for each vector. */
  constructor(
    private readonly masked: TableLayout,
    lines: Line[],
  ) {
    const rows = lines
      .filter((line) => line.number >= masked.start && holdsCells(line.text))
      .map(({ text }) => this.split(text));
    this.lengths = Array.from({ length: masked.width }, (_, index) => {
      const cells = rows.map((row) => row.at(index) ?? '');
      if (!cells.some((cell) => Array.isArray(cell))) return undefined;
      const lengths = cells.map((cell) =>
        Array.isArray(cell) ? cell.length : Number(isNumber(cell)),
      );
      return lengths.some(Boolean) ? mostCommon(lengths.filter(Boolean)) : 1;
    });
  }

  private split(line: string): Cell[] {
    const { text, vectors } = maskVectors(line);
    let next = 0;
    return splitCells(text, this.masked.delimiter).map((cell) =>
      cell === VECTOR_MARK ? (vectors[next++] ?? cell) : cell,
    );
  }

  /** A cell that does not fit its column becomes text that says so. It is an error only where the column is used. */
  private entriesOf(cell: Cell, length: number | undefined): string[] {
    const repeated = (text: string): string[] => Array<string>(length ?? 1).fill(text);
    if (!Array.isArray(cell))
      return repeated(
        length === undefined || length === 1 || isGap(cell) ? cell : `no vector: ${cell}`,
      );
    if (!cell.length) return repeated('');
    if (cell.includes('...')) return repeated('a vector cut short by ...');
    if (cell.length !== (length ?? 1))
      return repeated(`a vector of ${cell.length} instead of ${length ?? 1}`);
    return this.masked.decimal === 'comma' ? cell.map((entry) => entry.replace('.', ',')) : cell;
  }

  expand(line: Line): Line {
    if (line.number < this.masked.start || !holdsCells(line.text)) return line;
    const cells = this.split(line.text).flatMap((cell, i) => this.entriesOf(cell, this.lengths[i]));
    return { number: line.number, text: joinCells(cells, this.masked.delimiter) };
  }

  private widthOf(column: number): number {
    return this.lengths[this.masked.from + column] ?? 1;
  }

  private expandNames(names: string[] | undefined): string[] | undefined {
    return names?.flatMap((name, column) => {
      const length = this.widthOf(column);
      return length === 1 ? name : Array.from({ length }, (_, i) => `${name}_${i + 1}`);
    });
  }

  get layout(): TableLayout {
    const { masked } = this;
    const widths = this.lengths.map((length) => length ?? 1);
    const sum = (some: number[]): number => some.reduce((a, b) => a + b, 0);
    return {
      ...masked,
      decimal: masked.decimal ?? 'point',
      from: sum(widths.slice(0, masked.from)),
      width: sum(widths),
      names: this.expandNames(masked.names),
      namesInComment: this.expandNames(masked.namesInComment),
    };
  }

  /** A vector's name stands for all its columns. */
  get groups(): Map<string, number[]> {
    const { names, namesInComment } = this.masked;
    const groups = new Map<string, number[]>();
    let next = 0;
    (names ?? namesInComment)?.forEach((name, column) => {
      const group = Array.from({ length: this.widthOf(column) }, () => next++);
      if (group.length > 1 && !groups.has(keyOf(name))) groups.set(keyOf(name), group);
    });
    return groups;
  }
}

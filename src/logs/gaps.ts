// Fills the gaps of a log whose signals were recorded at different times.

import type { Piece } from '../formats/table/reading.js';

export class GapFiller {
  /** The latest value of each column. */
  private readonly latest: Float64Array;
  /** The rows that came before every column had a value. */
  earlyRows = 0;
  /** The rows that had nothing but gaps. */
  emptyRows = 0;

  constructor(private readonly width: number) {
    this.latest = new Float64Array(width).fill(NaN);
  }

  /** The first column that has had no value yet, or -1. */
  get emptyColumn(): number {
    return this.latest.findIndex(Number.isNaN);
  }

  /**
   * Gives each NaN the last value above it. It leaves out the early rows, and those that have nothing
   * but gaps: they are of other signals, and would repeat a sample.
   */
  fill(piece: Piece): Piece {
    const { width, latest } = this;
    const rows = piece.values;
    const isKept: boolean[] = [];
    let end = 0;
    for (let at = 0; at < rows.length; at += width) {
      let isNew = false;
      for (let j = 0; j < width; j++) {
        if (Number.isNaN(rows[at + j])) continue;
        latest[j] = rows[at + j];
        isNew = true;
      }
      const isWhole = this.emptyColumn < 0;
      isKept.push(isNew && isWhole);
      if (!isNew) this.emptyRows++;
      else if (!isWhole) this.earlyRows++;
      else rows.set(latest, (end += width) - width);
    }
    const kept = <Item>(list: Item[]): Item[] => list.filter((_, i) => isKept[i]);
    return {
      ...piece,
      values: rows.slice(0, end),
      rowNumbers: kept(piece.rowNumbers),
      times: piece.times && kept(piece.times),
      runLabels: piece.runLabels && kept(piece.runLabels),
      copies: piece.copies && kept(piece.copies),
    };
  }
}

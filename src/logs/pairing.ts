// Joins a file of inputs and a file of outputs, row by row.

import { counted, invalidInput } from '../base/errors.js';
import type { Cell, Piece, Reading } from '../formats/table/reading.js';

/** The outputs may be the next states, so they may be one step later than the inputs. */
const MAX_STEPS_APART = 1.5;

class ClockComparison {
  private last = NaN;
  private steps = 0;
  private seconds = 0;
  private furthest = 0;

  add(input: number, output: number): void {
    if (Number.isNaN(input - output)) return;
    if (input > this.last)
      [this.steps, this.seconds] = [this.steps + 1, this.seconds + input - this.last];
    this.last = input;
    this.furthest = Math.max(this.furthest, Math.abs(input - output));
  }

  get hasTimes(): boolean {
    return this.steps > 0;
  }

  get differ(): boolean {
    return this.furthest > (MAX_STEPS_APART * this.seconds) / this.steps;
  }
}

/** A row that was skipped in either file is skipped in both. */
export async function* paired(
  inputs: AsyncGenerator<Piece>,
  outputs: AsyncGenerator<Piece>,
  names: [inputs?: string, outputs?: string],
  { spell, warn }: Reading,
): AsyncGenerator<Piece> {
  let y: Piece | undefined;
  let at = 0;
  const readMore = async (): Promise<boolean> => {
    const next = await outputs.next();
    if (!next.done) [y, at] = [next.value, 0];
    return !next.done;
  };
  let rowCount = 0;
  const clocks = new ClockComparison();
  const byTime = `to match them by their times, give the second with ${spell('join', 'NAME')} instead`;
  try {
    for await (const x of inputs) {
      if (!y) await readMore();
      const current = (): Piece => y as Piece;
      const columns = { ...x.columns, outputs: current().columns.outputs };
      const [nIn, nOut] = [columns.inputs.length, columns.outputs.length];
      const values: number[] = [];
      const rowNumbers: number[] = [];
      const times: number[] | undefined = (x.times ?? current().times) && [];
      const runLabels: Cell[] | undefined = x.runLabels && [];
      for (const [i, row] of x.rowNumbers.entries()) {
        while (current().rowCount <= row && (await readMore()));
        while (current().rowNumbers[at] < row) at++;
        if (current().rowNumbers[at] !== row) continue;
        for (let j = 0; j < nIn; j++) values.push(x.values[i * nIn + j]);
        for (let k = 0; k < nOut; k++) values.push(current().values[at * nOut + k]);
        rowNumbers.push(row);
        if (x.times) clocks.add(x.times[i], current().times?.[at] ?? NaN);
        times?.push(x.times?.[i] ?? current().times?.[at] ?? NaN);
        runLabels?.push(x.runLabels?.[i] ?? '');
      }
      rowCount = x.rowCount;
      yield { columns, values: new Float64Array(values), rowNumbers, times, runLabels, rowCount };
    }
    while (await readMore());
  } finally {
    await outputs.return(undefined);
  }
  if (y?.rowCount !== rowCount) {
    throw invalidInput(
      `${names[0]} has ${counted(rowCount, 'row')}, but ${names[1]} has ${y?.rowCount}; each row of inputs needs one of outputs${clocks.hasTimes ? `, so ${byTime}` : ''}`,
    );
  }
  if (clocks.differ)
    warn(`${names[0]} and ${names[1]} were paired row by row, but their times differ; ${byTime}`);
}

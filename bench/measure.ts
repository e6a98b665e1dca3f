export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
}

export function millisOf(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

export async function microsPer(count: number, run: () => unknown): Promise<number> {
  const start = performance.now();
  await run();
  return (1000 * (performance.now() - start)) / count;
}

export async function repeat<Result>(
  rounds: number,
  round: () => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  while (results.length < rounds) results.push(await round());
  return results;
}

/** Both sides of a ratio come from the same round, since a machine's speed drifts between rounds. */
export interface Comparison {
  base: number;
  other: number;
  /** The median of base / other. */
  ratio: number;
}

export function compare(pairs: [base: number, other: number][]): Comparison {
  return {
    base: median(pairs.map(([base]) => base)),
    other: median(pairs.map(([, other]) => other)),
    ratio: median(pairs.map(([base, other]) => base / other)),
  };
}

export function figure(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

export function speedUp({ base, other, ratio }: Comparison): string {
  return `${figure(ratio)}× (${figure(base)} → ${figure(other)})`;
}

export function printTable(title: string, rows: string[][]): void {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  const rule = widths.map((width) => '-'.repeat(width));
  console.log(['', title, '', ...[rows[0], rule, ...rows.slice(1)].map(line)].join('\n'));
}

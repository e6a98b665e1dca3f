// Public regression sets, as the user supplies them. docs/auto.md says where they come from.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

export interface DataSet {
  name: string;
  nIn: number;
  nOut: number;
  /** Rows of x and then y, in the file's order. */
  train: number[][];
  /** Every fifth row. */
  heldOut: number[][];
}

const OUTPUTS = { sarcos: 7, kin8nm: 1, puma32: 1, naval: 1, power: 1, concrete: 1 };

/** The rows of numbers in a comma-separated file, which may be gzipped. */
export function readRows(path: string): number[][] {
  const bytes = readFileSync(path);
  const text = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
  const rows = text.trim().split('\n');
  return rows.map((line) => line.split(',').map(Number)).filter((row) => !row.some(Number.isNaN));
}

export function dataSetOf(name: string, rows: number[][], nOut: number): DataSet {
  return {
    name,
    nIn: rows[0].length - nOut,
    nOut,
    train: rows.filter((_, i) => i % 5 !== 4),
    heldOut: rows.filter((_, i) => i % 5 === 4),
  };
}

/** Reads the data sets that the folder has, as NAME.csv or NAME.csv.gz. */
export function readDataSets(folder: string | undefined): DataSet[] {
  return Object.entries(OUTPUTS).flatMap(([name, nOut]) => {
    const paths = folder ? ['csv', 'csv.gz'].map((type) => join(folder, `${name}.${type}`)) : [];
    const path = paths.find((candidate) => existsSync(candidate));
    if (!path) console.log(`Skipping ${name}: put ${name}.csv into the folder given with --data.`);
    return path ? [dataSetOf(name, readRows(path), nOut)] : [];
  });
}

export function packed(rows: number[][], width = rows[0].length): Float64Array {
  return new Float64Array(rows.flatMap((row) => row.slice(0, width)));
}

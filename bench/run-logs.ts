// Logs of real machines, as the user supplies them: NAME.npy, with rows of x and then y in time
// order, and an index.json that gives each NAME its `nIn`, `nOut` and `testFrom`.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readNpy } from '../src/formats/arrays/npy.js';
import { isNumeric } from '../src/formats/arrays/variable.js';

interface IndexEntry {
  nIn: number;
  nOut: number;
  /** The row at which the last runs start. */
  testFrom: number;
}

export interface LoggedSample {
  x: number[];
  y: number[];
}

export interface RunLog extends IndexEntry {
  name: string;
  samples: LoggedSample[];
}

function readSamples(path: string, { nIn, nOut }: IndexEntry): LoggedSample[] {
  const [table] = readNpy(readFileSync(path));
  if (!isNumeric(table) || table.shape[1] !== nIn + nOut)
    throw new Error(`${path} must be a matrix with ${nIn + nOut} columns`);
  return Array.from({ length: table.shape[0] }, (_, row) => ({
    x: Array.from({ length: nIn }, (_, j) => table.at(row, j)),
    y: Array.from({ length: nOut }, (_, o) => table.at(row, nIn + o)),
  }));
}

/** Reads the logs in the folder's `runs` subfolder. */
export function readRunLogs(folder: string | undefined): RunLog[] {
  const pathOf = (file: string): string | undefined => {
    const path = folder && join(folder, 'runs', file);
    if (path && existsSync(path)) return path;
    console.log(`Skipping runs/${file}: put it into the folder given with --data.`);
    return undefined;
  };
  const indexPath = pathOf('index.json');
  if (!indexPath) return [];
  const index = JSON.parse(readFileSync(indexPath, 'utf8')) as Record<string, IndexEntry>;
  return Object.entries(index).flatMap(([name, entry]) => {
    const path = pathOf(`${name}.npy`);
    return path ? [{ ...entry, name, samples: readSamples(path, entry) }] : [];
  });
}

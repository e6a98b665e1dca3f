// Has the service read a file, so that the page takes what the command line does.

import type { TablePreview } from '../../shape/table-preview.js';
import type { TableHeading } from '../../wire/dashboard-protocol.js';
import { countRows } from '../../shape/rows.js';
import { call, send } from '../api.js';
import { counted } from '../format.js';
import { SIDES, type Choice } from './roles.js';

/** The chosen columns of a whole file. It has been checked, so no row can be refused halfway. */
export interface Table extends TableHeading {
  name: string;
  /** Row after row: the inputs, and then the outputs. */
  rows: Float64Array<ArrayBuffer>;
  count: number;
}

/** @param reading The options for reading a table, as the API names them. */
export function fetchPreview(
  file: File,
  reading: URLSearchParams,
  signal: AbortSignal,
): Promise<TablePreview> {
  return call('POST', `dashboard/preview?${reading}`, file, { signal });
}

export function withColumns(reading: URLSearchParams, choice: Choice): URLSearchParams {
  const query = new URLSearchParams(reading);
  for (const side of [...SIDES, 'derive'] as const)
    if (choice[side].length) query.set(side, choice[side].map((index) => index + 1).join());
  return query;
}

export async function fetchTable(
  file: File,
  query: URLSearchParams,
  signal: AbortSignal,
): Promise<Table> {
  const bytes = await (
    await send('POST', `dashboard/rows?${query}`, file, { signal })
  ).arrayBuffer();
  const [length] = new Float64Array(bytes, 0, 1);
  const heading = JSON.parse(
    new TextDecoder().decode(new Uint8Array(bytes, 8, length)),
  ) as TableHeading;
  const rows = new Float64Array(bytes, 8 + length);
  return { ...heading, name: file.name, rows, count: countRows(rows, heading.shape) };
}

/** What the user should know about how it was read. */
export function remarksOn({ badRows, warnings }: Table): string[] {
  return [...(badRows ? [`Skipped ${counted(badRows, 'bad row')}`] : []), ...warnings];
}

export function inOrder({ count }: Table): Uint32Array {
  return new Uint32Array(count).map((_, row) => row);
}

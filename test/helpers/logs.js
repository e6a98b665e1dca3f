import fs from 'node:fs';
import { LogReader, logsOf } from '#src/logs/reader.js';

export const fixture = (path) => fs.readFileSync(new URL(`../fixtures/${path}`, import.meta.url));

const spell = (option, value) => `${option}=${value}`;

/** Reads one file or a list of them, each text or bytes, as the command line and the routes do. */
export async function readLogs(files, expected, options = {}, more = {}) {
  const { pieceBytes = Infinity, maxBytes = 1 << 24, outputs = [], join = [] } = more;
  const dataFile = (content, name) => ({
    name,
    *chunks() {
      const bytes = Buffer.from(content);
      for (let at = 0; at < bytes.length; at += pieceBytes)
        yield bytes.subarray(at, at + pieceBytes);
    },
  });
  const logs = logsOf(
    [files].flat().map((file, i) => dataFile(file, `log${i + 1}`)),
    outputs.map((file, i) => dataFile(file, `y${i + 1}`)),
    spell,
    join.map((file, i) => dataFile(file, `more${i + 1}`)),
  );
  const warnings = [];
  const reader = new LogReader(logs, expected, options, {
    spell,
    unpacking: { bytesFor: () => maxBytes, advice: '' },
    warn: (message) => warnings.push(message),
    namingAdvice: 'name them',
  });
  const values = [];
  for await (const rows of reader.pieces()) for (const value of rows) values.push(value);
  const [inputs, taken] = [reader.columns.inputs, reader.columns.outputs].map((side) =>
    side.map(({ name, index }) => name ?? index + 1),
  );
  return { values, reader, warnings, inputs, outputs: taken };
}

/** An .npy file with this header, as NumPy would write it. */
export function npyOf(descr, shape, data) {
  const text = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape.join(', ')},), }`;
  const header = Buffer.from(`\x93NUMPY\x01\0\x76\0${text.padEnd(117)}\n`, 'latin1');
  return Buffer.concat([header, new Uint8Array(data.buffer, data.byteOffset, data.byteLength)]);
}

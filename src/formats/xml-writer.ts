// Writes the C library's XML format, in ASCII, with every digit.

import { LARGEST_COUNT, fieldLayouts, joinBytes, modelLayout } from './model-file.js';
import type { Layout, ModelFile, Place, Shape } from './model-file.js';

export function elementFor(shape: Shape): string {
  if (shape === 'integer' || shape === 'scalar') return shape;
  return shape.includes('x') ? 'matrix' : 'vector';
}

/** XML has no way to write most control characters, so those become U+FFFD. */
export function escapeText(text: string): string {
  return text
    .replace(/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(/[^ -~]|[&<>'"]/gu, (character) => `&#${character.codePointAt(0)};`);
}

function numeral(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

function memberText(name: string, place: Place, record: Float64Array, indent: string): string {
  const { offset, rows, columns } = place;
  const element = elementFor(place.shape);
  const open = `${indent}<${element} name='${name}'`;
  const line = (start: number, count: number, stride: number): string =>
    Array.from({ length: count }, (_, i) => numeral(record[start + i * stride])).join(' ');
  if (element !== 'matrix') {
    const length = element === 'vector' ? ` length='${rows}'` : '';
    return `${open}${length}> ${line(offset, rows, 1)} </${element}>\n`;
  }
  let text = `${open} rows='${rows}' columns='${columns}'>\n`;
  for (let row = 0; row < rows; row++) text += `${indent}\t${line(offset + row, columns, rows)}\n`;
  return `${text}${indent}</matrix>\n`;
}

function recordText(record: Float64Array, layout: Layout<string>, indent: string): string {
  return layout.entries.map(([name, place]) => memberText(name, place, record, indent)).join('');
}

export function writeXml(file: ModelFile): Uint8Array<ArrayBuffer> {
  const chunks: Uint8Array[] = [];
  const write = (text: string): number => chunks.push(Buffer.from(text, 'latin1'));
  const layoutOf = fieldLayouts(file.nIn);
  const name = file.name ? ` name='${escapeText(file.name)}'` : '';
  const kernel = file.kernel === 'gaussian' ? 'Gaussian' : 'BiSquare';

  write("<?xml version='1.0' encoding='US-ASCII' ?>\n");
  write(`<LWPR${name} nIn='${file.nIn}' nOut='${file.nOut}' kernel='${kernel}'>\n`);
  write(recordText(file.values, modelLayout(file), '\t'));
  file.outputs.forEach((output, index) => {
    write(`\t<SubModel out_dim='${index}' numRFS='${output.count}'>\n`);
    write(`\t\t<integer name='n_pruned'> ${Math.min(output.pruned, LARGEST_COUNT)} </integer>\n`);
    for (const { nReg, values } of output.fields) {
      const members = recordText(values, layoutOf(nReg), '\t\t\t');
      write(`\t\t<ReceptiveField nReg='${nReg}'>\n${members}\t\t</ReceptiveField>\n`);
    }
    write('\t</SubModel>\n');
  });
  write('</LWPR>\n');
  return joinBytes(chunks);
}

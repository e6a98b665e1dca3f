// Writes the C library's XML format, in ASCII and with numbers at full precision.

import { NOT_IN_XML } from '../text.js';
import { MAX_COUNT, fieldLayouts, modelLayout } from './records.js';
import type { RecordLayout, ModelFile, MemberSlot, Shape } from './records.js';

export function elementFor(shape: Shape): string {
  if (shape === 'integer' || shape === 'scalar') return shape;
  return shape.includes('x') ? 'matrix' : 'vector';
}

/** XML has no way to write most control characters, so those become U+FFFD. */
export function escapeText(text: string): string {
  return text
    .replace(NOT_IN_XML, '\ufffd')
    .replace(/[^ -~]|[&<>'"]/gu, (character) => `&#${character.codePointAt(0)};`);
}

function numeral(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

function memberText(name: string, slot: MemberSlot, record: Float64Array, indent: string): string {
  const { offset, rows, columns } = slot;
  const element = elementFor(slot.shape);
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

function recordText(record: Float64Array, layout: RecordLayout<string>, indent: string): string {
  return layout.entries.map(([name, slot]) => memberText(name, slot, record, indent)).join('');
}

function* xmlText(file: ModelFile): Generator<string> {
  const layoutOf = fieldLayouts(file.nIn);
  const name = file.name ? ` name='${escapeText(file.name)}'` : '';
  const kernel = file.kernel === 'gaussian' ? 'Gaussian' : 'BiSquare';

  yield "<?xml version='1.0' encoding='US-ASCII' ?>\n";
  yield `<LWPR${name} nIn='${file.nIn}' nOut='${file.nOut}' kernel='${kernel}'>\n`;
  yield recordText(file.values, modelLayout(file), '\t');
  for (const [output, count] of file.fieldCounts.entries()) {
    const pruned = Math.min(file.pruned[output], MAX_COUNT);
    yield `\t<SubModel out_dim='${output}' numRFS='${count}'>\n`;
    yield `\t\t<integer name='n_pruned'> ${pruned} </integer>\n`;
    for (let index = 0; index < count; index++) {
      const { nReg, values } = file.field(output, index);
      const members = recordText(values, layoutOf(nReg), '\t\t\t');
      yield `\t\t<ReceptiveField nReg='${nReg}'>\n${members}\t\t</ReceptiveField>\n`;
    }
    yield '\t</SubModel>\n';
  }
  yield '</LWPR>\n';
}

export function* writeXml(file: ModelFile): Generator<Uint8Array> {
  for (const text of xmlText(file)) yield Buffer.from(text, 'latin1');
}

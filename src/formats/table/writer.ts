// Writes CSV. The dashboard loads this file in the browser, so it must import nothing.

/** Text that starts like a formula gets an apostrophe in front, so that a spreadsheet does not run it. */
export function textCell(given: string): string {
  const isFormula = /^\s*[=+@-]|^[\t\r]/.test(given) && Number.isNaN(Number(given));
  const text = isFormula ? `'${given}` : given;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function headerLine(names: string[]): string {
  return `${names.map(textCell).join(',')}\n`;
}

export function rowLines(values: Float64Array, width: number): string {
  let text = '';
  for (let at = 0; at < values.length; at++)
    text += `${values[at]}${(at + 1) % width ? ',' : '\n'}`;
  return text;
}

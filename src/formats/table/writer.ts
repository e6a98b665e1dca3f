// Writes CSV. The dashboard loads this file in the browser, so it must import nothing.

function quoted(text: string): string {
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Text that starts like a formula gets an apostrophe in front, so that a spreadsheet does not run it. */
function asText(text: string): string {
  return quoted(/^\s*[=+@-]|^[\t\r]/.test(text) ? `'${text}` : text);
}

/** A cell that was copied from a table. A negative number stays a number. */
export function textCell(given: string): string {
  return Number.isNaN(Number(given)) ? asText(given) : quoted(given);
}

export function headerLine(names: string[]): string {
  return `${names.map(asText).join(',')}\n`;
}

export function rowLines(values: Float64Array, width: number): string {
  let text = '';
  for (let at = 0; at < values.length; at++)
    text += `${values[at]}${(at + 1) % width ? ',' : '\n'}`;
  return text;
}

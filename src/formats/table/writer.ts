// Writes CSV. The dashboard loads this file in the browser, so it must import nothing.

/**
 * The CSV header line. A name that starts like a formula gets an apostrophe in front, so that a
 * spreadsheet does not run it.
 */
export function headerLine(names: string[]): string {
  const cell = (name: string): string => {
    const text = /^\s*[=+@-]|^[\t\r]/.test(name) ? `'${name}` : name;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return `${names.map(cell).join(',')}\n`;
}

export function rowLines(values: Float64Array, width: number): string {
  let text = '';
  for (let at = 0; at < values.length; at++)
    text += `${values[at]}${(at + 1) % width ? ',' : '\n'}`;
  return text;
}

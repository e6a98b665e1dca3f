// Splits one line of a table into cells.

import { parse } from 'csv-parse/sync';

const CHARACTERS = { tab: '\t', semicolon: ';', pipe: '|', comma: ',', space: ' ' } as const;

export type Delimiter = keyof typeof CHARACTERS;
/** In order of preference: if several fit a table equally well, the first is chosen. */
export const DELIMITERS = Object.keys(CHARACTERS) as Delimiter[];

export function delimiterNamed(character: string): Delimiter | undefined {
  return DELIMITERS.find((name) => CHARACTERS[name] === character);
}

export function splitCells(line: string, delimiter: Delimiter): string[] {
  if (delimiter === 'space') {
    return (line.match(/"[^"]*"|[^ \t]+/g) ?? []).map((cell) =>
      cell.replace(/^"(.*)"$/, '$1').trim(),
    );
  }
  const character = CHARACTERS[delimiter];
  if (line.includes('"')) {
    try {
      const options = {
        delimiter: character,
        record_delimiter: '\0',
        relax_quotes: true,
        trim: delimiter !== 'tab',
      };
      return (parse(line, options)[0] ?? []).map((cell) => cell.trim());
    } catch {
      // The quotes stay in the cells, which are then reported as not being numbers.
    }
  }
  return line.split(character).map((cell) => cell.trim());
}

/** The reverse of `splitCells`. */
export function joinCells(cells: string[], delimiter: Delimiter): string {
  const character = CHARACTERS[delimiter];
  const needsQuotes = (cell: string): boolean =>
    cell.includes(character) || cell.includes('"') || (!cell && delimiter === 'space');
  return cells
    .map((cell) => (needsQuotes(cell) ? `"${cell.replaceAll('"', '""')}"` : cell))
    .join(character);
}

/** Whether a line has no content. A spreadsheet saves an empty row as nothing but delimiters. */
export function isBlank(line: string): boolean {
  return !/[^\s,;|"\cZ]/.test(line);
}

/**
 * Matches a line that starts with a spreadsheet error such as `#N/A` or `#WERT!`, in any language.
 * Such a line is data, although it starts with `#` like a comment.
 */
const ERROR_CELL = /^\s*"?#(?:N\/A|[\p{Lu}/0¡¿]+[!?]|[\p{Lu}#/]+"?[,;\t|]\s*"?[+-]?\d)/u;

/** The text after the comment marker, or undefined if the line is not a comment. */
export function commentIn(line: string): string | undefined {
  const comment = /^\s*"?(?:#|%|\/\/|```)+(.*)/.exec(line)?.[1];
  return comment === undefined || ERROR_CELL.test(line) ? undefined : comment;
}

/** Whether a line is neither blank nor a comment. */
export function holdsCells(line: string): boolean {
  return !isBlank(line) && commentIn(line) === undefined;
}

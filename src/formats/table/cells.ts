// Splits one line of a table into cells.

import { parse } from 'csv-parse/sync';

const CHARACTERS = { tab: '\t', semicolon: ';', pipe: '|', comma: ',', space: ' ' } as const;

export type Delimiter = keyof typeof CHARACTERS;
/** Of those that fit equally well, the first is taken. */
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

/** A row that a spreadsheet saved empty has only delimiters. */
export function isBlank(line: string): boolean {
  return !/[^\s,;|"\cZ]/.test(line);
}

/** A spreadsheet's error cell in any language, such as `#N/A` or `#WERT!`, with a row behind it or alone. */
const ERROR_CELL = /^\s*"?#(?:N\/A|[\p{Lu}/0¡¿]+[!?]|[\p{Lu}#/]+"?[,;\t|]\s*"?[+-]?\d)/u;

export function commentIn(line: string): string | undefined {
  const comment = /^\s*"?(?:#|%|\/\/|```)+(.*)/.exec(line)?.[1];
  return comment === undefined || ERROR_CELL.test(line) ? undefined : comment;
}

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

/** `#N/A` and its like are a spreadsheet's cells, not comments. */
export function commentIn(line: string): string | undefined {
  return /^\s*"?(?:#(?!N\/A|DIV\/0|VALUE!|NUM!|REF!|NAME\?|NULL!)|%|\/\/|```)+(.*)/.exec(line)?.[1];
}

// Finds the vectors in a line of a text table. Programs write an array into one cell as they would print it.

/**
 * A placeholder for a vector. It is a number, so the line still looks like data, and no program writes 0
 * this way.
 */
export const VECTOR_MARK = '0e00000';

export interface MaskedLine {
  /** With `VECTOR_MARK` for each vector. */
  text: string;
  /** The entries of each, as they are written. */
  vectors: string[][];
}

/** At the start of a cell: a bracket, perhaps within a call such as `array(`, `tensor(` or `array('d', `. */
const OPENING = /(?<=^|[,;\t| ])("? *)((?:[\w.]{1,20}\((?:'\w', *)?)?)([[({])/g;
const CLOSING_CALL = /(?:, *\w+=[\w.:'<>]+)*\)/y;
const CELL_END = / *"?(?=$|[,;\t| ])/y;
const CLOSERS: Record<string, string> = { '[': ']', '(': ')', '{': '}' };
/** NumPy 2 writes the numbers in a list as `np.float64(0.5)`. */
const TYPED_NUMBER = /\bnp\.\w+\(([^()]*)\)/g;
const ENTRY =
  /^(?:[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)|true|false|none|null|\.\.\.)$/i;

/** The index after the bracket that closes the one at `start`. A printed matrix has its outer two on different lines. */
function endOf(line: string, start: number): number {
  const [opener, closer] = [line[start], CLOSERS[line[start]]];
  let [depth, end] = [0, start];
  for (let at = start; at < line.length; at++) {
    if (line[at] === opener) depth++;
    if (line[at] !== closer) continue;
    end = at + 1;
    if (--depth <= 0 && (opener !== '[' || line[end] !== closer)) break;
  }
  return end;
}

function entriesOf(written: string): string[] | undefined {
  // Without the space, (1,5) may have a decimal comma, and (1.5) is how accountants write a loss.
  if (written.startsWith('(') && !/,[ )]/.test(written)) return undefined;
  const plain = written.replace(TYPED_NUMBER, '$1').replace(/[[\](){}]/g, ' ');
  // [1,5 2,5] and [1,5; 2,5] may have decimal commas too, so refuse them rather than read four numbers.
  if (/\d,\d/.test(plain) && /\d[ ;]+[-\d]/.test(plain)) return undefined;
  const entries = plain.split(/[\s,;]+/).filter(Boolean);
  return entries.every((entry) => ENTRY.test(entry)) ? entries : undefined;
}

/** The index after a match at that very index, or -1. */
function after(pattern: RegExp, line: string, at: number): number {
  pattern.lastIndex = at;
  return at >= 0 && pattern.test(line) ? pattern.lastIndex : -1;
}

export function maskVectors(line: string): MaskedLine {
  const vectors: string[][] = [];
  let [text, copied] = ['', 0];
  OPENING.lastIndex = 0;
  for (let match; (match = OPENING.exec(line));) {
    const [whole, quote, call] = match;
    const start = match.index + whole.length - 1;
    const end = endOf(line, start);
    if (end === start) break;
    // Searching on from here keeps the time linear, however many brackets a line has.
    OPENING.lastIndex = end;
    const cellEnd = call ? after(CLOSING_CALL, line, end) : end;
    const entries = after(CELL_END, line, cellEnd) >= 0 && entriesOf(line.slice(start, end));
    if (!entries) continue;
    text += line.slice(copied, match.index + quote.length) + VECTOR_MARK;
    copied = cellEnd;
    vectors.push(entries);
  }
  return { text: text + line.slice(copied), vectors };
}

// Collects the start of a text table, from which its layout is detected.

import { commentIn } from './cells.js';
import type { Line } from './sample.js';

const MAX_LINES = 300;
const MAX_CHARACTERS = 1 << 20;
const MIN_LINES = 8;

export class FirstLines {
  readonly lines: Line[] = [];
  private characters = 0;

  get areEnough(): boolean {
    const { length } = this.lines;
    return length >= MAX_LINES || (this.characters > MAX_CHARACTERS && length > MIN_LINES);
  }

  /** @param line It must not be blank. */
  add(line: Line): void {
    const { lines } = this;
    // Keep only the last of consecutive comments, since only that one can be a header.
    if (commentIn(line.text) !== undefined && commentIn(lines.at(-1)?.text ?? '') !== undefined)
      lines.pop();
    this.characters += line.text.length;
    lines.push(line);
  }
}

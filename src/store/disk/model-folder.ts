// The names of the files in one model's folder.

import { join } from 'node:path';
import { namesIn } from './files.js';

function numbered(kind: string, position: number): string {
  return `${kind}-${String(position).padStart(12, '0')}`;
}

function positionsOf(names: string[], pattern: RegExp): number[] {
  return names
    .flatMap((name) => pattern.exec(name)?.slice(1).map(Number) ?? [])
    .sort((a, b) => a - b);
}

export class ModelFolder {
  constructor(readonly path: string) {}

  /** A segment is named after the position of its first command. */
  segment(start: number): string {
    return join(this.path, `${numbered('journal', start)}.log`);
  }

  /** The path of a checkpoint's two files, without the `.bin` or `.json` extension. */
  checkpoint(position: number): string {
    return join(this.path, numbered('checkpoint', position));
  }

  get snapshots(): string {
    return join(this.path, 'snapshots');
  }

  /**
   * Lists the folder, with the positions of its segments and checkpoints in ascending order. A
   * checkpoint is listed even if one of its files is missing, since either file proves that the
   * model reached that position.
   */
  async contents(): Promise<{ names: string[]; segments: number[]; checkpoints: number[] }> {
    const names = await namesIn(this.path);
    return {
      names,
      segments: positionsOf(names, /^journal-(\d+)\.log$/),
      checkpoints: [...new Set(positionsOf(names, /^checkpoint-(\d+)\.(?:bin|json)$/))],
    };
  }
}

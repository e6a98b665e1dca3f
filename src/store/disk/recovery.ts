// Reads a model's history from its folder, and changes nothing there.

import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Logger } from 'pino';
import { LwprError, hasCode, messageOf } from '../../errors.js';
import type { ModelFolder } from './model-folder.js';
import { readRecords } from './records.js';
import { readManifest, readSaved } from './saved-files.js';
import type { Remnant, Replayer, Saved } from '../store.js';

/** Where a journal goes on. */
export interface JournalEnd {
  /** The checkpoint that proved sound, or 0. */
  checkpoint: number;
  position: number;
  segment: number;
  /** The segment's length without a torn tail. */
  length: number;
}

interface Base {
  position: number;
  /** The journal must reach this segment. */
  segment: number;
  saved?: Saved;
}

/** A sector that cannot be read counts too. */
function isDamage(error: unknown): boolean {
  return hasCode(error, 'LWPR_DAMAGED', 'EIO') || hasCode((error as Error).cause, 'EIO');
}

class Recovery {
  /** What was passed over, for the message if the rest does not suffice. */
  private readonly findings: string[] = [];
  private position = 0;

  constructor(
    private readonly folder: ModelFolder,
    private readonly replayer: Replayer,
    private readonly upTo: number,
    private readonly log: Logger,
  ) {}

  private damaged(problem: string): LwprError {
    return new LwprError('LWPR_DAMAGED', [...this.findings, problem].join('; '));
  }

  async run(): Promise<JournalEnd> {
    const { segments, checkpoints } = await this.folder.contents();
    const base = await this.newestSound(checkpoints);
    this.position = base.position;
    const first = segments.findLastIndex((start) => start <= base.position + 1);
    if (first < 0 || !segments.includes(base.segment)) {
      throw this.damaged(`the journal from command ${base.position + 1} on is missing`);
    }
    if (base.saved) await this.replayer({ position: base.position, checkpoint: base.saved });

    let length = 0;
    for (let i = first; i < segments.length && this.position < this.upTo; i++) {
      if (segments[i] > this.position + 1)
        throw this.damaged(`command ${this.position + 1} is damaged or missing`);
      length = await this.replaySegment(segments[i], i === segments.length - 1);
    }
    const expected = Math.min(this.upTo, Math.max(1, ...checkpoints));
    if (this.position < expected || (this.upTo < Infinity && this.position < this.upTo)) {
      throw this.damaged(`the journal ends before command ${this.position + 1}`);
    }
    return {
      checkpoint: base.position,
      position: this.position,
      segment: segments[segments.length - 1],
      length,
    };
  }

  private async newestSound(checkpoints: number[]): Promise<Base> {
    for (const position of checkpoints.toReversed()) {
      const stem = this.folder.checkpoint(position);
      try {
        const manifest = await readManifest(stem);
        if (manifest.journal?.position !== position) {
          throw new LwprError('LWPR_DAMAGED', `${basename(stem)} belongs to another position`);
        }
        return { ...manifest.journal, saved: await readSaved(stem, manifest) };
      } catch (error) {
        if (!isDamage(error)) throw error;
        this.findings.push(messageOf(error));
        this.log.warn(`passing over a damaged or unfinished checkpoint: ${messageOf(error)}`);
      }
    }
    return { position: 0, segment: 1 };
  }

  /** Returns the length of the segment's sound part. */
  private async replaySegment(start: number, isLast: boolean): Promise<number> {
    const path = this.folder.segment(start);
    let length = 0;
    for await (const record of readRecords(path)) {
      if (record.position > this.upTo) return length;
      if (record.position > this.position + 1) {
        // After a power cut, a later record of the last write may have outlived an earlier one.
        if (record.flushed <= this.position) continue;
        throw this.damaged(`${basename(path)} is damaged at byte ${length}, before its end`);
      }
      length = record.end;
      if (record.position <= this.position) continue;
      await this.replayer({ position: ++this.position, command: record.command });
    }
    const { size } = await stat(path);
    if (isLast && length < size && this.upTo === Infinity) {
      this.log.warn(
        `dropping a torn tail of ${size - length} bytes from the journal, after command ${this.position}`,
      );
    }
    return length;
  }
}

export function recover(
  folder: ModelFolder,
  replayer: Replayer,
  log: Logger,
  upTo = Infinity,
): Promise<JournalEnd> {
  return new Recovery(folder, replayer, upTo, log).run();
}

/** Visits whatever is sound in a damaged model's folder. */
export async function salvage(
  folder: ModelFolder,
  visit: (remnant: Remnant) => Promise<void>,
): Promise<void> {
  const passOverDamage = (error: unknown): void => {
    if (!isDamage(error)) throw error;
  };
  const visitSegment = async (start: number): Promise<void> => {
    for await (const record of readRecords(folder.segment(start))) await visit(record);
  };
  const { segments, checkpoints } = await folder.contents();
  for (const position of checkpoints) {
    const manifest = await readManifest(folder.checkpoint(position)).catch(passOverDamage);
    if (manifest) await visit({ position, notes: manifest.notes });
  }
  for (const start of segments) await visitSegment(start).catch(passOverDamage);
}

// Reads a model's history from its folder, and changes nothing there.

import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Logger } from 'pino';
import { LwprError, hasCode, messageOf } from '../../base/errors.js';
import type { ModelFolder } from './model-folder.js';
import { readRecords } from './records.js';
import { readManifest, readSaved } from './saved-files.js';
import type { Remnant, Replayer, Saved } from '../store.js';

/** The end of a journal, where the next command is appended. */
export interface JournalEnd {
  /** The position of the newest checkpoint that is known to be intact, or 0 if there is none. */
  checkpoint: number;
  position: number;
  segment: number;
  /** The segment's length in bytes, not counting a partly written last record. */
  length: number;
}

/** Where a replay starts: at a checkpoint, or at position 0 if there is no intact one. */
interface ReplayStart {
  position: number;
  /** This segment existed when the checkpoint was saved, so the journal is damaged without it. */
  segment: number;
  saved?: Saved;
}

/** Whether an error means that stored data is damaged, which includes an unreadable sector. */
function isDamage(error: unknown): boolean {
  return hasCode(error, 'LWPR_DAMAGED', 'EIO') || hasCode((error as Error).cause, 'EIO');
}

class Recovery {
  /** Why checkpoints were skipped. The error message includes this if recovery fails. */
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
    const base = await this.newestIntactCheckpoint(checkpoints);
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

  private async newestIntactCheckpoint(checkpoints: number[]): Promise<ReplayStart> {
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

  /** Replays a segment's new commands, and returns the length in bytes of its intact part. */
  private async replaySegment(start: number, isLast: boolean): Promise<number> {
    const path = this.folder.segment(start);
    let length = 0;
    for await (const record of readRecords(path)) {
      if (record.position > this.upTo) return length;
      if (record.position > this.position + 1) {
        // A power cut can keep a later record and lose an earlier one if neither was flushed yet.
        // That is an interrupted write, which is dropped, and does not count as damage.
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

/**
 * Replays the newest intact checkpoint and the commands after it, up to position `upTo`. Throws
 * `LWPR_DAMAGED` if part of that history is missing.
 */
export function recover(
  folder: ModelFolder,
  replayer: Replayer,
  log: Logger,
  upTo = Infinity,
): Promise<JournalEnd> {
  return new Recovery(folder, replayer, upTo, log).run();
}

/** Calls `visit` with the checkpoint notes and commands that a damaged model's folder still has. */
export async function salvage(
  folder: ModelFolder,
  visit: (remnant: Remnant) => Promise<void>,
): Promise<void> {
  const ignoreDamage = (error: unknown): void => {
    if (!isDamage(error)) throw error;
  };
  const visitSegment = async (start: number): Promise<void> => {
    for await (const record of readRecords(folder.segment(start))) await visit(record);
  };
  const { segments, checkpoints } = await folder.contents();
  for (const position of checkpoints) {
    const manifest = await readManifest(folder.checkpoint(position)).catch(ignoreDamage);
    if (manifest) await visit({ position, notes: manifest.notes });
  }
  for (const start of segments) await visitSegment(start).catch(ignoreDamage);
}

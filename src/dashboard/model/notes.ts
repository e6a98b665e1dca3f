// A model's `notes`, where the page keeps what must outlast a reload: a score, and that a file is only partly taught.

import type { ModelInfo } from '../../client/types.js';
import { MAX_NAME_LENGTH, MAX_NOTES } from '../../lwpr/settings/lengths.js';
import { call, modelPath, requireFullAccess, send } from '../api.js';
import { byId, element, fill } from '../dom.js';
import { counted, sentence, whole } from '../format.js';
import { action } from '../messages.js';
import { announceChange } from '../navigation.js';

const UNFINISHED = 'Not finished: ';

export function isUnfinished(note: string): boolean {
  return note.startsWith(UNFINISHED);
}

/** Makes text valid as a note. A file's name in it may have control characters, or be too long. */
function asNote(text: string): string {
  const note = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ');
  return (
    note.length > MAX_NAME_LENGTH ? `${note.slice(0, MAX_NAME_LENGTH - 1)}…` : note
  ).toWellFormed();
}

export function unfinishedNote(file: { name: string; count: number }, nData: number): string {
  const rows = `the ${counted(file.count, 'row')} of ${file.name}`;
  return asNote(`${UNFINISHED}teaching it ${rows}, which began at sample ${whole(nData)}`);
}

/** It is safe to repeat. When there are too many notes, the oldest go. */
export async function changeNotes(id: string, removed: string[], added: string[]): Promise<void> {
  const { settings } = await call<ModelInfo>('GET', modelPath(id));
  const kept = (settings.notes ?? []).filter((note) => !removed.includes(note));
  const notes = [...new Set([...kept, ...added.map(asNote)])].slice(-MAX_NOTES);
  await send('PATCH', modelPath(id), { notes });
}

function noteItem([id, note]: string[]): HTMLElement {
  const remove = action(async () => {
    await requireFullAccess();
    if (!confirm('Remove this note?')) return;
    await changeNotes(id, [note], []);
    byId('title').focus();
    announceChange();
  });
  return element(
    'li',
    { className: `banner row${isUnfinished(note) ? ' warning' : ''}` },
    element('span', {}, sentence(note)),
    element('button', { onclick: remove, ariaLabel: 'Remove the note', className: 'close' }, '×'),
  );
}

export function showNotes({ id, settings }: ModelInfo): void {
  fill(
    byId('notes'),
    (settings.notes ?? []).map((note) => [id, note]),
    noteItem,
  );
}

// Lists, takes, restores and deletes the snapshots of the model that is shown.

import type { SnapshotInfo } from '../../client/types.js';
import { call, modelPath, requireFullAccess, send } from '../api.js';
import { byId, element, field, fill } from '../dom.js';
import { counted, size } from '../format.js';
import { action, tell, whileTelling } from '../messages.js';
import { announceChange, shownId } from '../navigation.js';
import { changeNotes } from './notes.js';
import type { ModelState } from './state.js';

/** @param undone A restore keeps the notes, so those that no longer hold must be removed. */
export async function restoreSnapshot(id: string, name: string, undone?: string[]): Promise<void> {
  await requireFullAccess();
  if (!confirm(`Roll ${id} back to ${name}? What it has learned since is lost.`)) return;
  await whileTelling(
    `Restoring ${name}`,
    send('POST', modelPath(id, `/snapshots/${name}/restore`)),
  );
  if (undone) await changeNotes(id, undone, []);
  tell(`Restored ${name}`);
  announceChange();
}

function snapshotItem({
  id,
  name,
  nData,
  createdAt,
  bytes = 0,
}: SnapshotInfo & { id: string }): HTMLElement {
  const restore = action(() => restoreSnapshot(id, name));
  const remove = action(async () => {
    await requireFullAccess();
    if (!confirm(`Delete the snapshot ${name}?`)) return;
    await whileTelling(`Deleting ${name}`, send('DELETE', modelPath(id, `/snapshots/${name}`)));
    tell(`Deleted the snapshot ${name}`);
    field('snapshot', 'snapshot').focus();
    announceChange();
  });
  const date = new Date(createdAt).toLocaleString(undefined, {
    dateStyle: 'medium',
    timeStyle: 'short',
  });
  return element(
    'li',
    { className: 'row' },
    element(
      'div',
      {},
      element('b', {}, name),
      element(
        'span',
        { className: 'note' },
        `${date} · ${counted(nData, 'sample')} · ${size(bytes)}`,
      ),
    ),
    element('button', { onclick: restore, ariaLabel: `Restore ${name}` }, 'Restore'),
    element(
      'button',
      { onclick: remove, ariaLabel: `Delete ${name}`, className: 'danger' },
      'Delete',
    ),
  );
}

export function showSnapshots({ model: { id }, snapshots }: ModelState): void {
  fill(
    byId('snapshots'),
    snapshots.map((snapshot) => ({ ...snapshot, id })).reverse(),
    snapshotItem,
  );
}

byId('snapshot').onsubmit = action(async () => {
  const input = field('snapshot', 'snapshot');
  const { name } = await whileTelling(
    'Taking a snapshot',
    call<SnapshotInfo>('POST', modelPath(shownId(), '/snapshots'), {
      name: input.value.trim() || undefined,
    }),
  );
  input.value = '';
  tell(`Took the snapshot ${name}`);
  announceChange();
});

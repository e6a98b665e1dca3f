// Snapshots, downloads and deletion, for the model that is shown.

import type { SnapshotInfo } from '../client/types.js';
import { call, modelPath, send } from './api.js';
import { action, byId, element, fill, tell } from './dom.js';

export function shownId(): string {
  return location.hash.slice(1);
}

function snapshotItem({ name, nData, createdAt }: SnapshotInfo): HTMLElement {
  const path = (rest = ''): string => modelPath(shownId(), `/snapshots/${name}${rest}`);
  const restore = action(async () => {
    if (!confirm(`Roll ${shownId()} back to ${name}? What it has learned since is lost.`)) return;
    await send('POST', path('/restore'));
    tell(`Restored ${name}.`);
  });
  const remove = action(async () => {
    if (!confirm(`Delete the snapshot ${name}?`)) return;
    await send('DELETE', path());
    await showSnapshots();
  });
  return element(
    'li',
    { className: 'row heading' },
    element(
      'span',
      { title: new Date(createdAt).toLocaleString() },
      `${name}, at ${nData.toLocaleString('en-US')} samples`,
    ),
    element('button', { onclick: restore, ariaLabel: `Restore ${name}` }, 'Restore'),
    element('button', { onclick: remove, ariaLabel: `Delete ${name}` }, 'Delete'),
  );
}

export async function showSnapshots(): Promise<void> {
  const id = shownId();
  const { snapshots } = await call<{ snapshots: SnapshotInfo[] }>(
    'GET',
    modelPath(id, '/snapshots'),
  );
  if (id === shownId()) fill(byId('snapshots'), snapshots, snapshotItem);
}

byId('snapshot').onsubmit = action(async () => {
  const input = byId('snapshot').querySelector('input') as HTMLInputElement;
  const { name } = await call<SnapshotInfo>('POST', modelPath(shownId(), '/snapshots'), {
    name: input.value || undefined,
  });
  input.value = '';
  tell(`Took the snapshot ${name}.`);
  await showSnapshots();
});

for (const [format, extension] of [
  ['binary', 'bin'],
  ['xml', 'xml'],
]) {
  // A plain link could not carry the key.
  byId(`download-${format}`).onclick = action(async () => {
    const id = shownId();
    const href = URL.createObjectURL(
      await (await send('GET', modelPath(id, `/file?format=${format}`))).blob(),
    );
    element('a', { href, download: `${id}.${extension}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

byId('delete').onclick = action(async () => {
  const id = shownId();
  if (!confirm(`Delete ${id} and its snapshots for good?`)) return;
  await send('DELETE', modelPath(id));
  location.hash = '';
  tell(`Deleted ${id}.`);
});

// The key that this tab sends, the dialog that asks for one, and signing out.

import type { Permissions } from '../wire/dashboard-protocol.js';
import { byId } from './dom.js';
import { complain } from './messages.js';
import { announceChange } from './navigation.js';

const KEY_ITEM = 'lwpr-key';
const PROBLEM = 'key-problem';

const dialog = byId<HTMLDialogElement>('key-dialog');
const input = byId<HTMLInputElement>('key');
let asking: Promise<boolean> | undefined;
let mustWrite = false;

export function currentKey(): string | null {
  return sessionStorage.getItem(KEY_ITEM);
}

export function authorization(key = currentKey()): Record<string, string> {
  return key ? { authorization: `Bearer ${key}` } : {};
}

/** Without permissions, the service wants a key that this tab lacks. */
export function showAccount(permissions?: Permissions): void {
  byId('account').hidden = Boolean(permissions) && !currentKey();
  byId('sign-out').hidden = !currentKey();
  byId('change-key').textContent = permissions ? 'Change key' : 'Enter a key';
  byId('read-only').hidden = permissions?.canWrite ?? true;
}

/** Resolves to whether a key was given that the service takes. Requests that fail together share one dialog. */
export function askForKey(reason: string, forWriting = false): Promise<boolean> {
  return (asking ??= new Promise((resolve) => {
    mustWrite = forWriting;
    byId('key-reason').textContent = reason;
    complain(undefined, PROBLEM);
    dialog.returnValue = input.value = '';
    dialog.onclose = (): void => {
      asking = undefined;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  }));
}

/** A key is tried before it is stored, so that a wrong one does not replace a good one. */
async function useKey(key: string): Promise<void> {
  if (!/^[!-~]+$/.test(key))
    throw new Error('A key has only ASCII letters, digits and signs, with no space between them.');
  const reply = await fetch('dashboard/permissions', { headers: authorization(key) }).catch(() => {
    throw new Error('The service does not answer.');
  });
  if (reply.status === 401) throw new Error('That key is not one of its keys.');
  if (reply.status === 403) throw new Error('That key may only predict, and this page must read.');
  if (!reply.ok) throw new Error(`The answer had status ${reply.status}.`);
  const permissions = (await reply.json()) as Permissions;
  if (mustWrite && !permissions.canWrite) throw new Error('That key may only read, too.');
  if (!dialog.open) return;
  sessionStorage.setItem(KEY_ITEM, key);
  showAccount(permissions);
  dialog.close('use');
}

byId('key-form').onsubmit = (event): void => {
  event.preventDefault();
  useKey(input.value.trim()).catch((error: unknown) => {
    complain(error, PROBLEM);
    input.select();
  });
};
byId('key-cancel').onclick = (): void => dialog.close();
byId('change-key').onclick = (): void =>
  void askForKey('It is kept in this tab only.').then((isNew) => isNew && announceChange());
// Reloading also forgets all that was fetched with the key.
byId('sign-out').onclick = (): void => {
  sessionStorage.removeItem(KEY_ITEM);
  location.reload();
};

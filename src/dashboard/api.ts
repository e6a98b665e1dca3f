// Calls the service, and asks for a key when it wants one.

import { byId } from './dom.js';

const KEY_ITEM = 'lwpr-key';
let asking: Promise<boolean> | undefined;

/** Resolves to whether a key was given. Requests that fail together share one dialog. */
function askForKey(reason: string): Promise<boolean> {
  return (asking ??= new Promise((resolve) => {
    const dialog = byId<HTMLDialogElement>('key-dialog');
    const input = byId<HTMLInputElement>('key');
    byId('key-reason').textContent = reason;
    dialog.returnValue = input.value = '';
    dialog.onclose = (): void => {
      if (dialog.returnValue) sessionStorage.setItem(KEY_ITEM, input.value);
      asking = undefined;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  }));
}

interface Extras {
  accept?: string;
  signal?: AbortSignal;
}

export const BYTES = 'application/octet-stream';

export function hasCode(error: unknown, code: string): boolean {
  return (error as { code?: unknown }).code === code;
}

/** A `Blob` goes as bytes, and any other body as JSON. Paths are relative, for proxies. */
export async function send(
  method: string,
  path: string,
  body?: object,
  { accept, signal }: Extras = {},
): Promise<Response> {
  for (;;) {
    const key = sessionStorage.getItem(KEY_ITEM);
    const headers: Record<string, string> = key ? { authorization: `Bearer ${key}` } : {};
    if (body) headers['content-type'] = body instanceof Blob ? BYTES : 'application/json';
    if (accept) headers.accept = accept;
    const response = await fetch(path, {
      method,
      headers,
      signal,
      body: body instanceof Blob ? body : JSON.stringify(body),
    }).catch(() => {
      signal?.throwIfAborted();
      throw new Error(
        body instanceof File
          ? 'The service does not answer, or the file has changed since it was chosen.'
          : 'The service does not answer.',
      );
    });
    if (response.ok) return response;
    const { code, message } = (await response
      .json()
      .catch(() => ({ message: `The answer had status ${response.status}.` }))) as {
      code?: string;
      message: string;
    };
    const reasons: Record<string, string | undefined> = {
      LWPR_UNAUTHORIZED: key ? 'That key is not one of its keys.' : 'It is kept in this tab only.',
      LWPR_READ_ONLY: 'Your key may only read. This takes one with full access.',
    };
    const reason = reasons[code ?? ''];
    const hasNewKey =
      reason && (key !== sessionStorage.getItem(KEY_ITEM) || (await askForKey(reason)));
    if (!hasNewKey) throw Object.assign(new Error(message), { code });
  }
}

export async function call<Reply>(
  method: string,
  path: string,
  body?: object,
  extras?: Extras,
): Promise<Reply> {
  return (await (await send(method, path, body, extras)).json()) as Reply;
}

export function modelPath(id: string, rest = ''): string {
  return `models/${encodeURIComponent(id)}${rest}`;
}

// Calls the service, and asks for a key when it wants one.

import type { Permissions } from '../wire/dashboard-protocol.js';
import { askForKey, authorization, currentKey, showAccount } from './key.js';

const NO_ANSWER = 'NO_ANSWER';
const READ_ONLY = 'Your key may only read. This takes one with full access.';
/** A busy or stopping service, or a proxy that cannot reach it. */
const PASSING_STATUSES = [429, 502, 503, 504];
const LASTING_CODES = ['LWPR_DAMAGED', 'LWPR_NEWER_RELEASE'];

interface Extras {
  accept?: string;
  signal?: AbortSignal;
  idempotencyKey?: string;
}

export const BYTES = 'application/octet-stream';

export function hasCode(error: unknown, code: string): boolean {
  return (error as { code?: unknown }).code === code;
}

/** Whether the same request may succeed a little later. */
export function isPassing(error: unknown): boolean {
  const { code = '', status = 0 } = error as { code?: string; status?: number };
  return code === NO_ANSWER || (PASSING_STATUSES.includes(status) && !LASTING_CODES.includes(code));
}

export function noAnswer(more = ''): Error {
  return Object.assign(new Error(`The service does not answer${more}.`), { code: NO_ANSWER });
}

/** A `Blob` goes as bytes, and any other body as JSON. Paths are relative, for proxies. */
export async function send(
  method: string,
  path: string,
  body?: object,
  { accept, signal, idempotencyKey }: Extras = {},
): Promise<Response> {
  for (;;) {
    const key = currentKey();
    const headers = authorization(key);
    if (body) headers['content-type'] = body instanceof Blob ? BYTES : 'application/json';
    if (accept) headers.accept = accept;
    if (idempotencyKey) headers['idempotency-key'] = idempotencyKey;
    const response = await fetch(path, {
      method,
      headers,
      signal,
      body: body instanceof Blob ? body : JSON.stringify(body),
    }).catch(() => {
      signal?.throwIfAborted();
      throw noAnswer(body instanceof File ? ', or the file has changed since it was chosen' : '');
    });
    if (response.ok) return response;
    const { code, message } = (await response
      .json()
      .catch(() => ({ message: `The answer had status ${response.status}.` }))) as {
      code?: string;
      message: string;
    };
    const reasons: Record<string, string | undefined> = {
      LWPR_UNAUTHORIZED: key ? 'It no longer takes your key.' : 'It is kept in this tab only.',
      LWPR_READ_ONLY: READ_ONLY,
    };
    const reason = reasons[code ?? ''];
    const hasNewKey =
      reason && (key !== currentKey() || (await askForKey(reason, reason === READ_ONLY)));
    if (!hasNewKey) throw Object.assign(new Error(message), { code, status: response.status });
  }
}

export async function call<Reply>(
  method: string,
  path: string,
  body?: object,
  extras?: Extras,
): Promise<Reply> {
  const bytes = await bytesOf(await send(method, path, body, extras));
  return JSON.parse(new TextDecoder().decode(bytes)) as Reply;
}

/** The connection may also break within a reply. */
export function bytesOf(response: Response): Promise<ArrayBuffer> {
  return response.arrayBuffer().catch(() => Promise.reject(noAnswer()));
}

let known: { key: string | null; permissions: Permissions } | undefined;

export async function fetchPermissions(): Promise<Permissions> {
  if (known?.key !== currentKey()) {
    const permissions = await call<Permissions>('GET', 'dashboard/permissions');
    known = { key: currentKey(), permissions };
  }
  showAccount(known.permissions);
  return known.permissions;
}

/** Asks for a key that may write, if need be. Call it before the user has to confirm a change or wait for one. */
export async function requireFullAccess(): Promise<void> {
  if (!(await fetchPermissions()).canWrite && !(await askForKey(READ_ONLY, true)))
    throw new Error('Nothing was changed, since your key may only read.');
}

export function modelPath(id: string, rest = ''): string {
  return `models/${encodeURIComponent(id)}${rest}`;
}

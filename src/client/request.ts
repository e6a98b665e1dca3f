// Sends one HTTP request to the service, and sends it again where that is safe.

import { setTimeout as sleep } from 'node:timers/promises';
import { invalidInput, type LwprError } from '../base/errors.js';
import { toJson } from './bodies.js';
import { DEFAULT_RETRIES, authorization, errorFrom, isWorthRetrying, pauseMs } from './retry.js';
import { unreachable, type ClientOptions } from './retry.js';
import { Upload, type FileOpener } from './upload.js';

export interface Call {
  body?: object;
  /** In place of `body`. */
  file?: FileOpener;
  query?: object;
  headers?: Record<string, string>;
  /** Whether sending it twice has the effect of sending it once. True by default for GET. */
  isRepeatable?: boolean;
}

export function pathOf(...segments: string[]): string {
  // URL parsing would resolve '.', '..' or an empty segment, and the request would reach another route.
  const dots = segments.find((segment) => /^\.{0,2}$/.test(segment));
  if (dots !== undefined) throw invalidInput(`'${dots}' is not a valid id or name`);
  return segments.map((segment) => `/${encodeURIComponent(segment)}`).join('');
}

/** Resolves to a reply that is a success, or that says that the caller's copy is still current. */
export function send(
  options: ClientOptions,
  method: string,
  path: string,
  call: Call = {},
): Promise<{ status: number; headers: Headers; body: ArrayBuffer }> {
  return sendAndRead(options, method, path, call, async (response) => {
    const { status, headers } = response;
    return { status, headers, body: await response.arrayBuffer() };
  });
}

/**
 * Like `send`, but also reads the reply.
 * @param read Is given the reply that `send` would return. If it throws, the attempt counts as failed.
 */
export async function sendAndRead<Result>(
  options: ClientOptions,
  method: string,
  path: string,
  call: Call,
  read: (response: Response) => Result | Promise<Result>,
): Promise<Result> {
  const { url, retries = DEFAULT_RETRIES, timeoutMs } = options;
  const { body, file, query = {}, isRepeatable = method === 'GET' } = call;
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const search = new URLSearchParams(
    given.map(([name, value]) => [name, String(value)]),
  ).toString();
  const isBytes = ArrayBuffer.isView(body);
  const headers = { ...authorization(options), ...call.headers };
  if (body ?? file)
    headers['content-type'] = isBytes || file ? 'application/octet-stream' : 'application/json';
  // A copy, so that a retry sends the same samples even if the caller reuses its array.
  const payload = isBytes
    ? new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice()
    : body && toJson(body);

  for (let attempt = 0; ; attempt++) {
    let error: LwprError;
    let askedMs = 0;
    const upload = file && new Upload(file);
    try {
      const signal = timeoutMs ? AbortSignal.timeout(timeoutMs) : undefined;
      const response = await fetch(url + path + (search && `?${search}`), {
        method,
        headers,
        body: payload,
        signal,
        ...upload?.init,
      });
      const { ok, status } = response;
      if (ok || (status === 304 && 'if-none-match' in headers)) return await read(response);
      askedMs = 1000 * Number(response.headers.get('retry-after')) || 0;
      error = errorFrom(status, await response.text());
    } catch (cause) {
      if (upload?.failure) throw upload.failure.error;
      error = unreachable(url, cause);
    }
    if (attempt >= retries || !isWorthRetrying(error, isRepeatable)) throw error;
    await sleep(Math.max(askedMs, pauseMs(attempt)));
  }
}

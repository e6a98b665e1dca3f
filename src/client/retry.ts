// When and how soon a request is sent again.

import { ERRORS, LwprError, hasCode, messageOf, type ErrorCode } from '../base/errors.js';

/** Where the service is, and how patient the client is with it. */
export interface ClientOptions {
  /** The service's address, such as `http://127.0.0.1:8080`. */
  url: string;
  /** One of the service's keys, if it has any. */
  apiKey?: string | undefined;
  /** Further attempts after a transient failure. 8 by default, which spans about 15 s. */
  retries?: number | undefined;
  /** The longest wait for one attempt. None by default, since a large batch may take long. */
  timeoutMs?: number | undefined;
}

export const DEFAULT_RETRIES = 8;

export function pauseMs(attempt: number): number {
  return Math.min(100 * 2 ** attempt, 4000) * (0.75 + Math.random() / 2);
}

export function unreachable(url: string, error: unknown): LwprError {
  const cause = (error as Error).cause ?? error;
  return new LwprError('LWPR_UNREACHABLE', `${url} did not answer: ${messageOf(cause)}`, { cause });
}

/** The error for a reply that is no success. It may be a proxy's page, which has no code. */
export function errorFrom(status: number, text: string): LwprError {
  try {
    const { code, message } = JSON.parse(text) as { code: ErrorCode; message: string };
    if (code in ERRORS) return new LwprError(code, message);
  } catch {
    // The reply is not the service's JSON.
  }
  const code = [502, 503, 504].includes(status) ? 'LWPR_UNREACHABLE' : 'LWPR_INTERNAL';
  return new LwprError(code, `the answer had status ${status}: ${text.slice(0, 200)}`);
}

/** @param isRepeatable Whether doing the request twice has the effect of doing it once. */
export function isWorthRetrying(error: LwprError, isRepeatable: boolean): boolean {
  const wasNotBegun =
    hasCode(error, 'LWPR_BUSY', 'LWPR_SHUTTING_DOWN') || hasCode(error.cause, 'ECONNREFUSED');
  const mayPass = hasCode(
    error,
    'LWPR_UNREACHABLE',
    'LWPR_STORE_UNAVAILABLE',
    'LWPR_WORKER_FAILED',
    'LWPR_BEHIND',
  );
  return wasNotBegun || (isRepeatable && mayPass);
}

export function authorization({ apiKey }: ClientOptions): Record<string, string> {
  return apiKey ? { authorization: `Bearer ${apiKey}` } : {};
}

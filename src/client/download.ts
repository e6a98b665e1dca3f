// Downloads a file in chunks, so that it need not fit into memory.

import { sendAndRead, type Call } from './request.js';
import { unreachable, type ClientOptions } from './retry.js';

async function* chunksOf(url: string, { body }: Response): AsyncGenerator<Uint8Array> {
  try {
    if (body) yield* body;
  } catch (cause) {
    throw unreachable(url, cause);
  }
}

/** It is retried only until the reply begins, since the caller may have used some chunks after that. */
export function download(
  options: ClientOptions,
  path: string,
  call: Call = {},
): Promise<AsyncIterable<Uint8Array>> {
  return sendAndRead(options, 'GET', path, call, (response) => chunksOf(options.url, response));
}

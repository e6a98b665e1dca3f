// Passes a file between two threads. The receiver asks for each chunk, so few are ever in memory.

import { on } from 'node:events';
import type { MessagePort } from 'node:worker_threads';
import { inChunks } from '../base/bytes.js';

/** Each message that arrives, until either side closes the port. */
async function* messagesOn(port: MessagePort): AsyncGenerator<unknown> {
  for await (const [message] of on(port, 'message', { close: ['close'] })) yield message;
}

/** Resolves when all is sent, or when the receiver wants no more. */
export async function sendChunks(
  port: MessagePort,
  pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<void> {
  const chunks = inChunks(pieces);
  const requests = messagesOn(port);
  try {
    while (!(await requests.next()).done) {
      const { value: chunk } = (await chunks.next()) as { value?: Uint8Array<ArrayBuffer> };
      if (!chunk) return port.postMessage(null);
      port.postMessage(chunk, [chunk.buffer]);
    }
  } finally {
    port.close();
    await chunks.return(undefined);
  }
}

/** Throws if the sender stops before the end. */
export async function* receiveChunks(port: MessagePort): AsyncGenerator<Uint8Array> {
  try {
    port.postMessage('next');
    for await (const chunk of messagesOn(port)) {
      if (chunk === null) return;
      port.postMessage('next'); // so that the sender works while this chunk is used
      yield chunk as Uint8Array;
    }
    throw new Error('the other thread stopped sending the file');
  } finally {
    port.close();
  }
}

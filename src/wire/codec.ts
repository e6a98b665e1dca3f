// Decodes requests and encodes replies: small ones at once, and large ones on a worker thread.

import { asBuffer } from '../base/bytes.js';
import type { TablePreview } from '../shape/table-preview.js';
import type { TaskRunner, WorkerTask } from '../base/worker-task.js';
import { isNpy } from '../formats/arrays/npy.js';
import { hasSignature } from '../logs/signatures.js';
import { previewDropped, readDropped, type DroppedFile } from './dashboard-table.js';
import { encodeReply, jsonPieces, type Reply } from './reply.js';
import { decodeRequest, type DecodedRequest, type RequestBody } from './request.js';
import { BINARY_HEAD_BYTES, decodeMessage } from './stream-messages.js';
import type { DecodedMessage, MessageToDecode } from './stream-messages.js';

/** What the main thread reads or writes in a millisecond or two. */
const MAX_INLINE_BODY_BYTES = { json: 128 << 10, packed: 4 << 20, npy: 32 << 10, text: 2 << 10 };
const MAX_INLINE_RESULT_BYTES = { json: 32 << 10, packed: 2 << 20, csv: 32 << 10, npy: 2 << 20 };
const MAX_INLINE_MESSAGE_BYTES = {
  text: 64 << 10,
  binary: BINARY_HEAD_BYTES + MAX_INLINE_BODY_BYTES.packed,
};

const decodeRequestTask: WorkerTask<RequestBody, DecodedRequest> = {
  name: 'decodeRequest',
  run: decodeRequest,
  movable: ({ rows }) => rows,
};
const decodeMessageTask: WorkerTask<MessageToDecode, DecodedMessage> = {
  name: 'decodeMessage',
  run: decodeMessage,
};
const encodeReplyTask: WorkerTask<Reply, Uint8Array> = {
  name: 'encodeReply',
  run: encodeReply,
  movable: (bytes) => bytes,
};
const previewDroppedTask: WorkerTask<DroppedFile, TablePreview> = {
  name: 'previewDropped',
  run: previewDropped,
};
const readDroppedTask: WorkerTask<DroppedFile, Uint8Array> = {
  name: 'readDropped',
  run: readDropped,
  movable: (bytes) => bytes,
};
export const CODEC_TASKS = [
  decodeRequestTask,
  decodeMessageTask,
  encodeReplyTask,
  previewDroppedTask,
  readDroppedTask,
];

function isQuickToDecode({ bytes, encoding, table }: RequestBody): boolean {
  if (encoding !== 'table') return bytes.length <= MAX_INLINE_BODY_BYTES[encoding];
  if (isNpy(bytes)) return bytes.length <= MAX_INLINE_BODY_BYTES.npy;
  // A form or a binary format may be compressed, and so can be slow to decode however small it is.
  return bytes.length <= MAX_INLINE_BODY_BYTES.text && !table?.formType && !hasSignature(bytes);
}

export class Codec {
  constructor(private readonly workers: TaskRunner) {}

  /** A large body's bytes move to the worker, and are empty afterwards. */
  decodeRequest(body: RequestBody): DecodedRequest | Promise<DecodedRequest> {
    if (isQuickToDecode(body)) return decodeRequest(body);
    return this.workers.runTask(decodeRequestTask, body, [body.bytes]);
  }

  decodeMessage(message: MessageToDecode): DecodedMessage | Promise<DecodedMessage> {
    const limit = MAX_INLINE_MESSAGE_BYTES[message.isBinary ? 'binary' : 'text'];
    if (message.bytes.length <= limit) return decodeMessage(message);
    return this.workers.runTask(decodeMessageTask, message);
  }

  /** The file's bytes move to the worker, here and in `readDropped`. */
  previewDropped(file: DroppedFile): Promise<TablePreview> {
    return this.workers.runTask(previewDroppedTask, file, [file.bytes]);
  }

  readDropped(file: DroppedFile): Promise<Buffer> {
    return this.workers.runTask(readDroppedTask, file, [file.bytes]).then(asBuffer);
  }

  /** A large reply's results move to the worker, and are empty afterwards. */
  encodeReply(reply: Reply): string | Buffer | Promise<Buffer> {
    const { encoding } = reply;
    const arrays = reply.results.map(([, values]) => values);
    const bytes = arrays.reduce((sum, values) => sum + values.byteLength, 0);
    // A single packed result needs no encoding, so it needs no worker however large it is.
    if (
      bytes > MAX_INLINE_RESULT_BYTES[encoding] &&
      !(encoding === 'packed' && arrays.length === 1)
    ) {
      const { nIn, nOut, inputs, outputs } = reply.columns; // so that no matrix is copied to the worker
      const small = { ...reply, columns: { nIn, nOut, inputs, outputs } };
      return this.workers.runTask(encodeReplyTask, small, arrays).then(asBuffer);
    }
    return encoding === 'json' ? jsonPieces(reply).join('') : asBuffer(encodeReply(reply));
  }
}

// Piscina entry point: reads and writes whole models, and large bodies.

import { move, transferableSymbol, valueSymbol } from 'piscina';
import { decodeBody } from '../src/lwpr/bodies.js';
import { Lwpr } from '../src/lwpr/lwpr.js';
import { encodeFields, encodeReply } from '../src/lwpr/replies.js';
import { decodeMessage } from '../src/lwpr/stream-messages.js';
import { receiveChunks, sendChunks } from '../src/pool/chunk-channel.js';
import { noteGarbage } from '../src/pool/garbage.js';
import { refusalOf, type FileTasks } from '../src/pool/messages.js';
import { decodeTuning } from '../src/tuning/request.js';
import { prepareStudy } from '../src/tuning/study.js';

/** This worker holds a model for one task only. */
function borrowed(model: Lwpr): Lwpr {
  noteGarbage(model.memoryBytes);
  return model;
}

/** Hands a result over without copying its bytes. */
function moved<Result>(result: Result, bytes = result as ArrayBufferView): Result {
  return move({ [transferableSymbol]: [bytes.buffer], [valueSymbol]: result } as never) as Result;
}

const tasks: FileTasks = {
  async read({ port, size, limits }) {
    const reader = Lwpr.reader(size, limits);
    for await (const chunk of receiveChunks(port)) reader.push(chunk);
    const { model, warnings } = reader.end();
    return { model: borrowed(model).shared, warnings };
  },
  async write({ port, model: shared, format }) {
    const model = Lwpr.attach(shared);
    await sendChunks(port, model.filePieces(format)).finally(() => borrowed(model));
  },
  rebuild({ model, settings }) {
    const rebuilt = borrowed(Lwpr.attach(model));
    rebuilt.adopt(settings);
    return borrowed(rebuilt).shared;
  },
  fields: ({ model, query }) => moved(encodeFields(borrowed(Lwpr.attach(model)), query)),
  decode(body) {
    const request = decodeBody(body);
    return moved(request, request.rows);
  },
  decodeMessage,
  study: (body) => prepareStudy(decodeTuning(body)),
  encode: (reply) => moved(encodeReply(reply)),
};

export default async function run({
  name,
  task,
}: {
  name: keyof FileTasks;
  task: never;
}): Promise<unknown> {
  try {
    return await tasks[name](task);
  } catch (error) {
    return refusalOf(error);
  }
}

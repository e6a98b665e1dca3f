// Piscina entry point: reads and writes whole models, and large bodies.

import { move, transferableSymbol, valueSymbol } from 'piscina';
import { decodeBody } from '../src/lwpr/bodies.js';
import { Lwpr } from '../src/lwpr/lwpr.js';
import { encodeFields, encodeReply } from '../src/lwpr/replies.js';
import { decodeMessage } from '../src/lwpr/stream-messages.js';
import { noteGarbage } from '../src/pool/garbage.js';
import { orRefusal, type FileTasks } from '../src/pool/messages.js';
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
  read({ bytes, limits }) {
    const { model, warnings } = Lwpr.fromFile(bytes, limits);
    return { model: borrowed(model).shared, warnings };
  },
  write({ model, format }) {
    return moved(borrowed(Lwpr.attach(model)).toFile(format));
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

export default function run({ name, task }: { name: keyof FileTasks; task: never }): unknown {
  return orRefusal(() => tasks[name](task));
}

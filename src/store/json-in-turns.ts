// A checkpoint's notes can be a megabyte of JSON. Making that in one go would hold up a control loop for milliseconds.

import { setImmediate as nextTurn } from 'node:timers/promises';

const ITEMS_PER_PIECE = 32;
const CHARACTERS_PER_TURN = 16_000;

function* listPieces(list: unknown[]): Generator<string> {
  for (let from = 0; from < list.length; from += ITEMS_PER_PIECE)
    yield (
      (from ? ',' : '[') + JSON.stringify(list.slice(from, from + ITEMS_PER_PIECE)).slice(1, -1)
    );
  yield list.length ? ']' : '[]';
}

function* piecesOf(value: unknown): Generator<string> {
  if (Array.isArray(value)) yield* listPieces(value);
  else if (value && Object.getPrototypeOf(value) === Object.prototype) yield* objectPieces(value);
  else yield JSON.stringify(value);
}

function* objectPieces(value: object): Generator<string> {
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  for (const [index, [key, member]] of members.entries()) {
    yield `${index ? ',' : '{'}${JSON.stringify(key)}:`;
    yield* piecesOf(member);
  }
  yield members.length ? '}' : '{}';
}

/** The bytes of `JSON.stringify`, made over several turns of the event loop. The value must not change meanwhile. */
export async function jsonInTurns(value: unknown): Promise<Buffer[]> {
  const parts: Buffer[] = [];
  let text = '';
  for (const piece of piecesOf(value)) {
    if ((text += piece).length < CHARACTERS_PER_TURN) continue;
    parts.push(Buffer.from(text));
    text = '';
    await nextTurn();
  }
  return text ? [...parts, Buffer.from(text)] : parts;
}

// A page of a model's receptive fields, as JSON.

import { FIELD_MEMBERS } from '../formats/model-file.js';
import { checkLimit } from '../limits.js';
import type { Lwpr } from '../lwpr/lwpr.js';
import { MEMBER_NAMES, pageOf } from '../lwpr/receptive-fields.js';
import { encodeFields, type MemberQuery } from '../lwpr/replies.js';
import type { LoadedModel, Surroundings } from './loaded-model.js';

/** A page that takes reading more numbers than this is written by a worker, from a copy. */
const MOST_NUMBERS_HERE = 30_000;

/** With every direction, so it is an upper bound. */
function numbersIn(members: readonly string[], nIn: number): number {
  const sizeOf = (name: string): number => {
    const shape = (FIELD_MEMBERS as Record<string, string | undefined>)[name] ?? 'N';
    return nIn ** (shape.match(/[NR]/g)?.length ?? 0);
  };
  return members.reduce((sum, name) => sum + sizeOf(name), 0);
}

export async function fieldPage(
  loaded: LoadedModel,
  query: MemberQuery,
  { pool, limits }: Surroundings,
): Promise<Uint8Array> {
  const { members = MEMBER_NAMES, ...range } = query;
  const pageOrCopy = await loaded.read((model): Uint8Array | Lwpr => {
    const { from, to } = pageOf(model.fields, range);
    const { nIn } = model.settings;
    checkLimit(
      limits,
      'maxReplyBytes',
      8 * (to - from) * numbersIn(members, nIn),
      'bytes of fields',
    );
    const isSmall = (to - from) * numbersIn(MEMBER_NAMES, nIn) <= MOST_NUMBERS_HERE;
    return isSmall ? encodeFields(model, query) : model.duplicate();
  });
  if (pageOrCopy instanceof Uint8Array) return pageOrCopy;
  try {
    return await pool.runFileTask('fields', { model: pageOrCopy.shared, query });
  } finally {
    pool.release(pageOrCopy);
  }
}

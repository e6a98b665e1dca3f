// A page of a model's receptive fields, as JSON.

import { FIELD_MEMBERS } from '../formats/model/records.js';
import { encodeFieldPage, type FieldPageQuery } from '../wire/field-page.js';
import { checkLimit } from '../base/limits.js';
import type { Learner } from '../lwpr/engine/learner.js';
import { MEMBER_NAMES, pageOf } from '../lwpr/receptive-fields.js';
import { fieldPageTask } from '../pool/model-tasks.js';
import type { Dependencies } from './dependencies.js';
import type { LoadedModel } from './loaded/loaded-model.js';

/** A page with more numbers than this is made by a worker, from a copy of the model. */
const MAX_INLINE_NUMBERS = 30_000;

/** The numbers in these members of one field, if it has every direction. */
function numbersIn(members: readonly string[], nIn: number): number {
  const sizeOf = (name: string): number => {
    const shape = (FIELD_MEMBERS as Record<string, string | undefined>)[name] ?? 'N';
    return nIn ** (shape.match(/[NR]/g)?.length ?? 0);
  };
  return members.reduce((sum, name) => sum + sizeOf(name), 0);
}

export async function fieldPage(
  loaded: LoadedModel,
  query: FieldPageQuery,
  { pool, limits }: Dependencies,
): Promise<Uint8Array> {
  const { members = MEMBER_NAMES, ...range } = query;
  const pageOrCopy = await loaded.read((model): Uint8Array | Learner => {
    const { from, to } = pageOf(model.fields, range);
    const { nIn } = model.settings;
    checkLimit(
      limits,
      'maxReplyBytes',
      8 * (to - from) * numbersIn(members, nIn),
      'bytes of fields',
    );
    const isSmall = (to - from) * numbersIn(MEMBER_NAMES, nIn) <= MAX_INLINE_NUMBERS;
    return isSmall ? encodeFieldPage(model, query) : model.clone();
  });
  if (pageOrCopy instanceof Uint8Array) return pageOrCopy;
  try {
    return await pool.files.runTask(fieldPageTask, { shared: pageOrCopy.share(), query });
  } finally {
    pool.release(pageOrCopy);
  }
}

// A page of a model's receptive fields, as JSON.

import type { Learner } from '../lwpr/engine/learner.js';
import { MEMBER_NAMES, pageOf } from '../lwpr/receptive-fields.js';
import type { FieldMemberName, FieldQuery } from '../lwpr/receptive-fields.js';
import { textBytes } from './reply.js';

export interface FieldPageQuery extends FieldQuery {
  /** All by default. */
  members?: FieldMemberName[];
}

export function encodeFieldPage(
  learner: Learner,
  { members = MEMBER_NAMES, ...query }: FieldPageQuery,
): Uint8Array {
  function* pieces(): Generator<string> {
    const page = pageOf(learner.fields, query);
    yield `{"total":${learner.fields[page.output]},"fields":[`;
    let separator = '';
    for (const field of learner.readFields(page, members)) {
      yield separator + JSON.stringify(field);
      separator = ',';
    }
    yield ']}';
  }
  return textBytes(pieces());
}

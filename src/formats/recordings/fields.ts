// Names the numbers in a message. An array's elements are named by the list of names beside it, not by
// their index, since their order may change between messages.

import { MAX_ARRAY_LENGTH, isFixed, type Struct, type Value } from './decoder.js';

/** The fields that name the elements of the arrays beside and below them. */
const NAME_LISTS = ['name', 'names', 'joint_names', 'interface_names'];
/** The fields by which an element of an array names itself. */
const OWN_NAMES = ['child_frame_id', 'name'];
/** A trajectory's `points` are time steps, so they never take the joints' names, even if the counts match. */
const UNNAMED_ARRAY = 'points';

export interface FieldVisitor {
  number(path: string, value: number): void;
  /** For an array that gives no numbers in this message. */
  leftOut(path: string, reason: string): void;
}

export const EMPTY = 'is empty';

function areNames(values: unknown): values is string[] {
  return Array.isArray(values) && values.length > 0 && values.every((v) => typeof v === 'string');
}

/** A header has only a time and a counter, and a layout only describes an array. */
function isBookkeeping(field: string, value: Value): boolean {
  if (!(value instanceof Map)) return false;
  return field === 'header' ? value.has('stamp') : field === 'layout' && value.has('data_offset');
}

function ownNames(values: Value[]): string[] | undefined {
  if (!(values[0] instanceof Map)) return undefined;
  return OWN_NAMES.map((field): unknown => values.map((one) => (one as Struct).get(field))).find(
    (names): names is string[] => areNames(names) && names.every(Boolean),
  );
}

function visitArray(values: Value[], path: string, visitor: FieldVisitor, given?: string[]): void {
  if (!values.length) return visitor.leftOut(path, EMPTY);
  if (typeof values[0] === 'string') return;
  const names = ownNames(values) ?? (path.endsWith(`/${UNNAMED_ARRAY}`) ? undefined : given);
  // A fixed-length array is unrelated to the names if their count differs from its length.
  const isUnrelated = isFixed(values) && names?.length !== values.length;
  if (!names || isUnrelated)
    return values.forEach((one, i) => visit(one, `${path}_${i + 1}`, visitor, given));
  if (names.length !== values.length)
    return visitor.leftOut(path, 'has not as many values as names');
  if (new Set(names).size < names.length) return visitor.leftOut(path, 'has a name twice');
  values.forEach((one, i) => visit(one, `${path}/${names[i]}`, visitor));
}

/** Calls the visitor for each number in the value, with a path such as `/joint_states/effort/elbow`. */
export function visit(value: Value, path: string, visitor: FieldVisitor, names?: string[]): void {
  if (typeof value === 'number') visitor.number(path, value);
  else if (Array.isArray(value)) visitArray(value, path, visitor, names);
  else if (value === undefined) visitor.leftOut(path, `has over ${MAX_ARRAY_LENGTH} values`);
  else if (value instanceof Map) {
    const inner = NAME_LISTS.map((field): unknown => value.get(field)).find(areNames) ?? names;
    for (const [field, one] of value)
      if (!isBookkeeping(field, one)) visit(one, `${path}/${field}`, visitor, inner);
  }
}

/** The time in a message's header, or NaN. */
export function stampOf(message: Struct): number {
  const header = message.get('header');
  const stamp = header instanceof Map ? header.get('stamp') : undefined;
  return typeof stamp === 'number' ? stamp : NaN;
}

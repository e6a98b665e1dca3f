import { Vector } from './vector';

export function swap(values: Vector, i: i32, j: i32): void {
  const value = values[i];
  values[i] = values[j];
  values[j] = value;
}

/**
 * Hoare's selection. It moves the keys in [from, to) until `nth` has the one that sorting would put
 * there, with none larger before it and none smaller after it, and returns that key.
 * @param labels If given, they move with their keys.
 */
export function selectNth(
  keys: Vector,
  from: i32,
  to: i32,
  nth: i32,
  labels: Vector | null = null,
): f64 {
  for (let low = from, high = to - 1; low < high;) {
    const pivot = keys[nth];
    let i = low;
    let j = high;
    do {
      while (i < high && keys[i] < pivot) i++;
      while (j > low && pivot < keys[j]) j--;
      if (i > j) break;
      if (labels) swap(labels, i, j);
      swap(keys, i++, j--);
    } while (i <= j);
    if (j < nth) low = i;
    if (nth < i) high = j;
  }
  return keys[nth];
}

/** Insertion sort, for a few hundred values at most. */
export function sort(values: Vector, count: i32): void {
  for (let i = 1; i < count; i++) {
    const value = values[i];
    let j = i;
    for (; j > 0 && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
}

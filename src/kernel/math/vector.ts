// Vectors of doubles, padded with a zero to an even length so that SIMD can work on them in pairs.
//
// Loops count in bytes: `at` is a pair's offset, and `bytes` is the padded length, which is never
// 0. They are do-while loops because V8 hoists nothing out of a loop whose body might not run.

/** The size in bytes of a pair of doubles. */
export const PAIR: usize = 16;

@unmanaged
export class Vector {
  [key: number]: f64;

  @inline
  @operator('[]')
  get(index: i32): f64 {
    return load<f64>(changetype<usize>(this) + <usize>index * 8);
  }

  @inline
  @operator('[]=')
  set(index: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + <usize>index * 8, value);
  }

  @inline
  pair(at: usize): v128 {
    return v128.load(changetype<usize>(this) + at);
  }

  @inline
  setPair(at: usize, value: v128): void {
    v128.store(changetype<usize>(this) + at, value);
  }

  /** A pair with the entry at `index` in both halves. */
  @inline
  both(index: i32): v128 {
    return v128.load64_splat(changetype<usize>(this) + <usize>index * 8);
  }

  /**
   * Treats the vector as rows ("lanes") of eight entries, and loads one of the four pairs of a row.
   */
  @inline
  lane(lane: usize, pair: usize): v128 {
    return this.pair((4 * lane + pair) * PAIR);
  }

  /** The vector that starts `bytes` further on. */
  @inline
  from(bytes: usize): Vector {
    return changetype<Vector>(changetype<usize>(this) + bytes);
  }
}

export function paddedBytes(length: i32): usize {
  return <usize>((length + 1) >> 1) * PAIR;
}

/** The byte offset of the pair that holds an entry. */
export function pairOf(index: i32): usize {
  return <usize>(index >> 1) * PAIR;
}

export function both(value: f64): v128 {
  return f64x2.splat(value);
}

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

/** sum + a·b */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return add(sum, mul(a, b));
}

/** a·x + b·y */
export function blend(a: v128, x: v128, b: v128, y: v128): v128 {
  return add(mul(a, x), mul(b, y));
}

export function clamp(value: v128, limit: v128): v128 {
  return f64x2.pmin(f64x2.pmax(value, f64x2.neg(limit)), limit);
}

export function first(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0);
}

export function second(pair: v128): f64 {
  return f64x2.extract_lane(pair, 1);
}

export function total(pair: v128): f64 {
  return first(pair) + second(pair);
}

/** With `seconds`, this mirrors the square of 2×2 entries that has the rows `a` and `b`. */
export function firsts(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

export function seconds(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

/** The total of each of two pairs, as a pair. */
export function totals(a: v128, b: v128): v128 {
  return add(firsts(a, b), seconds(a, b));
}

/** Cheaper than `max`, which needs branches for NaN and −0. If `b` is NaN, it returns `a`. */
export function larger(a: f64, b: f64): f64 {
  return first(f64x2.pmax(both(a), both(b)));
}

export function smaller(a: f64, b: f64): f64 {
  return first(f64x2.pmin(both(a), both(b)));
}

export function dot(a: Vector, b: Vector, bytes: usize): f64 {
  let sum = both(0);
  let at: usize = 0;
  do {
    sum = addProduct(sum, a.pair(at), b.pair(at));
  } while ((at += PAIR) < bytes);
  return total(sum);
}

export function sumOf(values: Vector, bytes: usize): f64 {
  let sum = both(0);
  let at: usize = 0;
  do {
    sum = add(sum, values.pair(at));
  } while ((at += PAIR) < bytes);
  return total(sum);
}

/** target += factor·source */
export function addScaled(target: Vector, factor: f64, source: Vector, bytes: usize): void {
  const scale = both(factor);
  let at: usize = 0;
  do {
    target.setPair(at, addProduct(target.pair(at), scale, source.pair(at)));
  } while ((at += PAIR) < bytes);
}

/** target = factor·source */
export function setScaled(target: Vector, factor: f64, source: Vector, bytes: usize): void {
  const scale = both(factor);
  let at: usize = 0;
  do {
    target.setPair(at, mul(scale, source.pair(at)));
  } while ((at += PAIR) < bytes);
}

/** target = a − b */
export function setDifference(target: Vector, a: Vector, b: Vector, bytes: usize): void {
  let at: usize = 0;
  do {
    target.setPair(at, sub(a.pair(at), b.pair(at)));
  } while ((at += PAIR) < bytes);
}

// `copy` and `fill` avoid memory.copy and memory.fill. Those call out of WebAssembly, and check
// bounds against a memory size that is out of date if another thread has just grown the memory.
export function copy(target: Vector, source: Vector, bytes: usize): void {
  let at: usize = 0;
  do {
    target.setPair(at, source.pair(at));
  } while ((at += PAIR) < bytes);
}

export function fill(target: Vector, value: f64, bytes: usize): void {
  let at: usize = 0;
  do {
    target.setPair(at, both(value));
  } while ((at += PAIR) < bytes);
}

/** target = a·b, entry by entry */
export function setProduct(target: Vector, a: Vector, b: Vector, bytes: usize): void {
  let at: usize = 0;
  do {
    target.setPair(at, mul(a.pair(at), b.pair(at)));
  } while ((at += PAIR) < bytes);
}

// Where a model's state lives. Members that are stored in model files have the same names as in the files.

import { Arena, List, FreeList, allocate } from './heap';
import { Mechanism, Setting, PROGRESS_SUM_COUNT } from '../protocol';
import { PAIR, Vector, paddedBytes } from '../math/vector';

// Globals belong to one thread's instance. These mirror what never changes in a model's memory.
export let nIn: i32 = 0;
export let nOut: i32 = 0;
/** The padded length of a vector with one entry per input. */
export let vectorBytes: usize = 0;
/** The entries of [x, 1] with their padding, and their size. */
export let lineSize: i32 = 0;
export let lineBytes: usize = 0;
/** Whether metrics are held as whole matrices. Otherwise they are held as their diagonals. */
export let dense: bool = false;
/** The length of D, and of each of the metric's other four members. */
export let planeBytes: usize = 0;

export function readShape(): void {
  nIn = model().nIn;
  nOut = model().nOut;
  dense = model().dense;
  vectorBytes = paddedBytes(nIn);
  lineBytes = paddedBytes(nIn + 1);
  lineSize = <i32>(lineBytes >> 3);
  planeBytes = dense ? matrixBytes() : vectorBytes;
}

export function matrixBytes(): usize {
  return <usize>nIn * vectorBytes;
}

/** An N×N matrix, row after padded row. */
export function row(matrix: Vector, i: i32): Vector {
  return matrix.from(<usize>i * vectorBytes);
}

/** Entry (j, j) of a member of a metric, as an index. */
export function diagonal(j: i32): i32 {
  return dense ? j * (<i32>(vectorBytes >> 3) + 1) : j;
}

export function newVector(bytes: usize): Vector {
  return changetype<Vector>(allocate(bytes));
}

// Both lie below the kernel's constants, which start at 1024 and are written again whenever another
// thread instantiates the kernel. The compiler leaves that room by itself when it optimises. Setting its
// `memoryBase` would stop it from folding constant offsets into loads and stores.
const MODEL_ADDRESS: usize = 64;
const SETTINGS_ADDRESS: usize = 512;

export function model(): Model {
  return changetype<Model>(MODEL_ADDRESS);
}

export function setting(name: Setting): f64 {
  return load<f64>(<usize>name * 8, SETTINGS_ADDRESS);
}

/** Whether a mechanism of the auto learner is at work. Only the benchmark turns one off. */
export function uses(mechanism: Mechanism): bool {
  return !((<i32>setting(Setting.disabled)) & (1 << mechanism));
}

export function isOn(name: Setting): bool {
  return load<u64>(<usize>name * 8, SETTINGS_ADDRESS) != 0;
}

export function setSetting(name: Setting, value: f64): void {
  store<f64>(<usize>name * 8, value, SETTINGS_ADDRESS);
}

@unmanaged
export class Model {
  nIn: i32;
  nOut: i32;
  dense: bool;

  /** The penalty divided by nIn, which the formulas call γ. */
  penaltyPerInput: f64;
  normIn: Vector;
  normOut: Vector;
  initD: Vector;
  initM: Vector;
  /** Fields may share this matrix, so a new value gets a new one. */
  initAlpha: Vector;
  /** A field with a larger q can neither learn, nor be a template, nor be pruned. */
  learningReach: f64;

  samples: f64;
  mean_x: Vector;
  var_x: Vector;
  /** The last sample learned, as given: x, then y. */
  lastSample: Vector;
  hasLastSample: bool;

  /** The pairs of the upper triangle. Only a model with dense metrics has them. */
  triangle: TrianglePair;
  outputs: List<Output>;
  /** One for each thread that has worked on the model. */
  workspaces: List<usize>;
  job: usize;
  /** The auto learner's state. A classic model has none. */
  auto: usize;
  /** Where the numbers of a predictor file are gathered, once one was asked for. */
  piece: Vector;
}

/** Threads that divide an output's fields each take some of these groups. */
export const FIELD_GROUPS = 8;

/** Neighbours in the list are often near each other, so they go to different groups. */
export function groupOf(fieldIndex: i32): i32 {
  return fieldIndex & (FIELD_GROUPS - 1);
}

/** One output's share of the model. Outputs never interact. */
@unmanaged
export class Output {
  index: i32;
  pruned: f64;
  /** The number of the last sample learned. */
  latestSample: f64;
  fields: List<Field>;
  /** The most fields that there have been, which also bounds the blocks of the tree. */
  peakFields: i32;
  /** The fields' shapes in list order, while the output has no tree. */
  leaves: List<usize>;
  tree: usize;
  /** Samples left until the tree's bounds, which only ever loosen, are drawn anew. */
  samplesUntilRebuild: i32;
  team: usize;
  freeFields: FreeList;
  freeDirections: FreeList;
  freeLeaves: FreeList;
  freeBranches: FreeList;
  blockArena: Arena;
  /** For each group of fields, with their directions. */
  fieldArenas: List<Arena>;
  progress: Vector;

  static create(index: i32): Output {
    const output = create<Output>();
    output.index = index;
    output.fields = create<List<Field>>();
    output.leaves = create<List<usize>>();
    output.freeFields = create<FreeList>();
    output.freeDirections = create<FreeList>();
    output.freeLeaves = create<FreeList>();
    output.freeBranches = create<FreeList>();
    output.blockArena = Arena.within(null);
    output.fieldArenas = create<List<Arena>>();
    const ofAllFields = Arena.within(null);
    for (let group = 0; group < FIELD_GROUPS; group++)
      output.fieldArenas.push(Arena.within(ofAllFields));
    output.progress = newVector(2 * PROGRESS_SUM_COUNT * 8);
    return output;
  }
}

export function create<T>(): T {
  return changetype<T>(allocate(offsetof<T>()));
}

/** The index-th of the vectors that follow a record. */
export function vectorAfter<T>(record: T, index: usize): Vector {
  const header = (offsetof<T>() + 15) & ~15;
  return changetype<Vector>(changetype<usize>(record) + header + index * vectorBytes);
}

/** A receptive field: these members, then four vectors, then its metric. */
@unmanaged
export class Field {
  beta0: f64;
  trustworthy: bool;
  /** Whether `slope` is current. */
  hasSlope: bool;
  /** Whether `slope` leaves out a direction that was fitted to rounding errors. See classic/rest.ts. */
  fitsRounding: bool;
  /** Whether an input and a direction's scores hardly vary. It follows from the other members. */
  isResting: bool;
  nReg: i32;
  first: Direction;
  last: Direction;
  /** Its place in the output's list. */
  index: i32;
  /** The block, and the place in it, that holds a copy of its shape. */
  leaf: usize;
  slot: i32;
  /**
   * Without dense metrics, the whole matrices that `alpha` and `b` are the diagonals of. Nothing
   * learns from them, so fields share them. No `b` means ln(alpha + 1e-10) on the upper triangle.
   */
  restOfAlpha: Vector;
  restOfB: Vector;
  sum_e2: f64;
  SSp: f64;
  /** The activation by sample number `activeAt`. Every later sample found the field inactive. */
  w: f64;
  activeAt: f64;

  static get bytes(): usize {
    return changetype<usize>(changetype<Field>(0).metric) + <usize>METRIC_MEMBERS * planeBytes;
  }

  /** A plain prediction reads no further than this. */
  static get bytesToPredict(): usize {
    return changetype<usize>(changetype<Field>(0).var_x);
  }

  @inline get slope(): Vector {
    return vectorAfter(this, 0);
  }
  @inline get mean_x(): Vector {
    return vectorAfter(this, 1);
  }
  @inline get var_x(): Vector {
    return vectorAfter(this, 2);
  }
  @inline get c(): Vector {
    return vectorAfter(this, 3);
  }
  @inline get metric(): Metric {
    return changetype<Metric>(vectorAfter(this, 4));
  }

  /** The last direction if it has seen enough data, or else the one before it, if any. */
  @inline get lastUsed(): Direction | null {
    if (this.last.n_data > 2 * <f64>nIn) return this.last;
    return this.last.previous;
  }
}

export const METRIC_MEMBERS = 5;

/** A field's shape and how it is learned: five members of `planeBytes` each. */
@unmanaged
export class Metric {
  @inline member(index: i32): Vector {
    return changetype<Vector>(changetype<usize>(this) + <usize>index * planeBytes);
  }
  @inline get D(): Vector {
    return this.member(0);
  }
  @inline get M(): Vector {
    return this.member(1);
  }
  @inline get alpha(): Vector {
    return this.member(2);
  }
  @inline get h(): Vector {
    return this.member(3);
  }
  @inline get b(): Vector {
    return this.member(4);
  }
}

/**
 * An item of the list of pairs that cover a matrix's upper triangle. Only the first item has `at` 0,
 * so the next 0 ends the list.
 */
@unmanaged
export class TrianglePair {
  /** A mask of the entries that are in the triangle. */
  learned: v128;
  at: usize;

  @inline get next(): TrianglePair {
    return changetype<TrianglePair>(changetype<usize>(this) + 2 * PAIR);
  }

  static list(): TrianglePair {
    const list = changetype<TrianglePair>(allocate(matrixBytes() + 4 * vectorBytes + 2 * PAIR));
    let pair = list;
    for (let i = 0; i < nIn; i++) {
      for (let j = i & ~1; j < nIn; j += 2, pair = pair.next) {
        pair.learned = i64x2(j < i ? 0 : -1, j + 1 < nIn ? -1 : 0);
        pair.at = <usize>i * vectorBytes + <usize>j * 8;
      }
    }
    return list;
  }
}

/** One PLS direction: these members, then four vectors. A field links just those that it has. */
@unmanaged
export class Direction {
  next: Direction | null;
  previous: Direction | null;
  n_data: f64;
  beta: f64;
  SSs2: f64;
  SSYres: f64;
  sum_w: f64;
  sum_e_cv2: f64;
  H: f64;
  r: f64;
  lambda: f64;
  s: f64;
  /** While a resting field learns a sample: whether it had kept a steep slope. See classic/rest.ts. */
  wasProven: bool;

  static get bytes(): usize {
    return changetype<usize>(vectorAfter(changetype<Direction>(0), 4));
  }

  @inline get U(): Vector {
    return vectorAfter(this, 0);
  }
  @inline get P(): Vector {
    return vectorAfter(this, 1);
  }
  @inline get SXresYres(): Vector {
    return vectorAfter(this, 2);
  }
  @inline get SSXres(): Vector {
    return vectorAfter(this, 3);
  }
}

/** A member that is one double, as a vector. */
export function scalar<T>(owner: T, offset: usize): Vector {
  return changetype<Vector>(changetype<usize>(owner) + offset);
}

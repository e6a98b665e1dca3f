// One thread's scratch space. It lives in the model's memory, because static data is shared.

import { allocate } from './heap';
import {
  Field,
  METRIC_MEMBERS,
  Metric,
  create,
  matrixBytes,
  model,
  nIn,
  newVector,
} from './layout';
import { planeBytes, vectorAfter, vectorBytes } from './layout';
import { PAIR, Vector, copy, paddedBytes } from '../math/vector';

/** A field within reach of the current input. */
@unmanaged
export class Hit {
  /** q at first, then the activation. */
  w: f64;
  /** The field's own y: after learning, or in a prediction as an offset from the first's. */
  y: f64;
  /** Of a sample that is observed: the field's y before learning, or NaN if it did not contribute. */
  yBefore: f64;
  field: Field;
  /** Whether learning changed the field's metric. */
  metricChanged: bool;
  /** Whether the field counts toward the output's y. */
  contributes: bool;
  /** A copy of the field's group. Reading the field would pull its cache line from the thread that updates it. */
  group: u8;

  @inline
  copyFrom(other: Hit): void {
    const target = changetype<Vector>(this);
    target.setPair(0, changetype<Vector>(other).pair(0));
    target.setPair(PAIR, changetype<Vector>(other).pair(PAIR));
  }
}

const HIT_BYTES: usize = 32;
/** Padding after a workspace's parts, so that prefetching does not pull in another thread's cache lines. */
const GAP_BYTES: usize = 1024;
/** No tree that fits into memory is this tall. */
const MAX_TREE_HEIGHT: usize = 12;

/** What a field's regression update hands to its metric update, and the factors made from that. */
@unmanaged
export class GradientTerms {
  /** Within the regression: z's score along the old U of the direction that comes next. */
  nextScore: f64;
  e: f64;
  e_cv: f64;
  tau: f64;
  /** (w/W)·4γ */
  penaltyWeight: f64;
  /** w′·A */
  perU: f64;
  /** w″·A + w′²·B */
  perUSquared: f64;
}

/** As many as fit the processor's nearest cache, with some tens of inputs. */
export const HESSIAN_TERMS = 48;

/** What one field adds to a Hessian: these members, and then its vectors. See classic/hessian.ts. */
@unmanaged
export class HessianTerm {
  perD: f64;
  D: Vector;

  @inline static get bytes(): usize {
    return 2 * PAIR + 3 * vectorBytes;
  }
  /** A pair of Dd, then that pair of v, and so on. Reading two pairs too far stays within the term. */
  @inline get pairs(): Vector {
    return vectorAfter(this, 0);
  }
  @inline get Dd(): Vector {
    return vectorAfter(this, 2);
  }
}

/** What one output makes of one row, in normalised units. */
@unmanaged
export class Outcome {
  y: f64;
  maxW: f64;
  /** Of a prediction: the sum of the contributing activations, and y − y_1. */
  S: f64;
  shift: f64;
  /** Of an update: a field was needed, and there was no room. */
  saturated: bool;
  /** The raw prediction from before the sample was learned, or NaN if none was made. */
  forecast: f64;
}

@unmanaged
export class Workspace {
  /** The current sample, normalised. */
  x: Vector;
  y: f64;
  outcome: Outcome;
  d: Vector;
  z: Vector;
  /** The residual of a second projection of z. */
  zAgain: Vector;
  Dd: Vector;
  terms: GradientTerms;
  /** Holds the diagonals of a dense metric while they are learned alone. */
  diagonals: Metric;
  /** One double for each direction. */
  perDirection: Vector;
  /** d for each field of a block. */
  offsets: Vector;
  private lanes: Vector;
  gradientOfS: Vector;
  gradientOfV: Vector;
  gradientOfY: Vector;
  /** Two N×N matrices, allocated on first use. */
  private matrices: Vector;
  /** Also allocated on first use. */
  private hessianTerms: usize;

  /** The fields within reach, in list order. */
  hitCount: i32;
  private hits: usize;
  private hitCapacity: i32;
  /** q by list index, valid where `marks` has the field's bit. */
  q: Vector;
  marks: usize;
  /** One bit for each word of `marks` that is not 0. */
  markedWords: usize;
  /** Addresses: of fields while a tree is rebuilt, and of blocks while it is searched. */
  scratchList: usize;
  private capacity: i32;
  /** Stores what `touch` returns, so that its reads are not optimised away. */
  sink: i32;

  @inline
  hit(index: i32): Hit {
    return changetype<Hit>(this.hits + <usize>index * HIT_BYTES);
  }

  /** Eight doubles for each height in a tree. */
  @inline
  lane(height: i32): Vector {
    return this.lanes.from(<usize>height * 64);
  }

  @inline
  matrix(index: i32): Vector {
    if (!changetype<usize>(this.matrices)) this.matrices = newVector(2 * matrixBytes());
    return this.matrices.from(<usize>index * matrixBytes());
  }

  @inline
  hessianTerm(index: i32): HessianTerm {
    if (!this.hessianTerms) this.hessianTerms = allocate(<usize>HESSIAN_TERMS * HessianTerm.bytes);
    return changetype<HessianTerm>(this.hessianTerms + <usize>index * HessianTerm.bytes);
  }

  @inline
  reserve(fields: i32): void {
    if (fields >= this.capacity) this.grow(fields);
  }

  @inline
  reserveHits(more: i32): void {
    if (this.hitCount + more > this.hitCapacity) this.growHits(2 * (this.hitCount + more));
  }

  private growHits(capacity: i32): void {
    const hits = newVector(<usize>capacity * HIT_BYTES + GAP_BYTES);
    if (this.hitCount) copy(hits, changetype<Vector>(this.hits), <usize>this.hitCount * HIT_BYTES);
    this.hits = changetype<usize>(hits);
    this.hitCapacity = capacity;
  }

  /** Makes the next `reserve` allocate, which gives clean marks. */
  forgetLists(): void {
    this.capacity = 0;
  }

  private grow(fields: i32): void {
    const capacity = <usize>((fields * 2 + 64) & ~63);
    this.q = newVector(capacity * 8);
    this.scratchList = allocate(capacity * sizeof<usize>());
    this.marks = allocate(capacity / 8);
    this.markedWords = allocate(capacity / 512 + 8 + GAP_BYTES);
    this.capacity = <i32>capacity;
  }

  static create(): Workspace {
    const space = create<Workspace>();
    space.x = newVector(vectorBytes);
    space.d = newVector(vectorBytes);
    space.z = newVector(vectorBytes);
    space.zAgain = newVector(vectorBytes);
    space.Dd = newVector(vectorBytes);
    space.terms = create<GradientTerms>();
    space.reserveHits(1);
    space.outcome = create<Outcome>();
    space.diagonals = changetype<Metric>(allocate(<usize>METRIC_MEMBERS * planeBytes));
    space.perDirection = newVector(paddedBytes(nIn));
    space.offsets = newVector(8 * vectorBytes);
    space.lanes = newVector(MAX_TREE_HEIGHT * 64);
    space.gradientOfS = newVector(vectorBytes);
    space.gradientOfV = newVector(vectorBytes);
    space.gradientOfY = newVector(vectorBytes + GAP_BYTES);
    return space;
  }
}

/** Threads that work on a model at once have different indices. */
export function workspaceAt(threadIndex: i32): Workspace {
  return changetype<Workspace>(model().workspaces[threadIndex]);
}

/** A thread that dies in a search leaves marks behind. */
export function cleanWorkspaces(): void {
  for (let threadIndex = 0; threadIndex < model().workspaces.length; threadIndex++)
    workspaceAt(threadIndex).forgetLists();
}

export function provideWorkspaces(count: i32): void {
  const workspaces = model().workspaces;
  while (workspaces.length < count) workspaces.push(changetype<usize>(Workspace.create()));
}

// What a model knows of one client's samples. Only the passing part and the open cell affect predictions.

import { Vector, fill, paddedBytes } from '../../math/vector';
import { List } from '../../memory/heap';
import { create, nIn, nOut, newVector, vectorBytes } from '../../memory/layout';
import { MAX_SOURCES, SOURCE_NAME_DOUBLES } from '../../protocol';
import { Cell } from './cell';
import { Passing } from './passing';

@unmanaged
export class Source {
  /** How many samples it has taught, and the model's number for the latest. */
  samples: f64;
  latestNumber: f64;
  /** About 0.55 for rows in no order, and near 0 along a dense path. */
  roughness: f64;
  /** A running mean of its cells' surprises. */
  surprise: f64;
  /** How many samples in a row were spikes. */
  spikes: f64;
  /** For how many cells x has stayed near `restingAt`. */
  restingCells: f64;
  name: Vector;
  /** Its latest sample, and the latest one that was no spike. */
  last: Vector;
  lastBelieved: Vector;
  restingAt: Vector;
  /** A running mean of x. */
  trail: Vector;
  /** For each output, a running mean of the squared errors of its forecasts. */
  squaredErrors: Vector;
  cell: Cell;
  passing: Passing;
  /** Its place in the list. */
  index: i32;

  static create(index: i32): Source {
    const source = create<Source>();
    source.index = index;
    source.name = newVector(paddedBytes(SOURCE_NAME_DOUBLES));
    source.last = newVector(paddedBytes(nIn + nOut));
    source.lastBelieved = newVector(paddedBytes(nIn + nOut));
    source.restingAt = newVector(vectorBytes);
    source.trail = newVector(vectorBytes);
    source.squaredErrors = newVector(paddedBytes(nOut));
    source.cell = Cell.create();
    source.passing = Passing.create();
    return source;
  }

  /** Makes it a new source, in the same memory. Its cell must not be open. */
  reset(name: Vector): Source {
    for (let i = 0; i < SOURCE_NAME_DOUBLES; i++) this.name[i] = name[i];
    this.samples = this.roughness = this.surprise = this.spikes = this.restingCells = 0;
    fill(this.last, 0, paddedBytes(nIn + nOut));
    fill(this.lastBelieved, 0, paddedBytes(nIn + nOut));
    fill(this.restingAt, 0, vectorBytes);
    fill(this.trail, 0, vectorBytes);
    fill(this.squaredErrors, 0, paddedBytes(nOut));
    this.cell.startNext(this.last);
    this.passing.reset();
    return this;
  }

  hasName(name: Vector): bool {
    for (let i = 0; i < SOURCE_NAME_DOUBLES; i++) if (this.name[i] != name[i]) return false;
    return true;
  }
}

@unmanaged
export class Sources {
  count: i32;
  /** It may have more, which were forgotten. */
  private list: List<Source>;

  static create(): Sources {
    const sources = create<Sources>();
    sources.list = create<List<Source>>();
    return sources;
  }

  at(index: i32): Source {
    while (this.list.length <= index) this.list.push(Source.create(this.list.length));
    return this.list[index];
  }

  find(name: Vector): Source | null {
    for (let i = 0; i < this.count; i++) if (this.list[i].hasName(name)) return this.list[i];
    return null;
  }

  /** Whether any is still fading from the previous lasting part. */
  get needPrevious(): bool {
    for (let i = 0; i < this.count; i++)
      if (this.list[i].passing.oldSamples && this.list[i].passing.hasOldLasting) return true;
    return false;
  }

  /** The place for a new source: a free one, or else that of the source that taught least recently. */
  takePlace(): Source {
    if (this.count < MAX_SOURCES) return this.at(this.count++);
    let oldest = this.list[0];
    for (let i = 1; i < this.count; i++)
      if (this.list[i].latestNumber < oldest.latestNumber) oldest = this.list[i];
    return oldest;
  }
}

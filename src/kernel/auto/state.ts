// What an auto model has learned.

import { Vector, paddedBytes } from '../math/vector';
import { create, model, nIn, nOut, newVector } from '../memory/layout';
import { KeptRows } from './kept-rows';
import { Lasting } from './lasting/lasting';
import { publish } from './lasting/learning';
import { Sources } from './passing/source';
import { Kind, Rebuild } from './rebuild/rebuild';
import { Stages } from './rebuild/stages';

@unmanaged
export class AutoState {
  sources: Sources;
  rows: KeptRows;
  /** The rows that the lasting part has learned since it last published, and the sample at which it did. */
  unpublishedRows: f64;
  publishedAt: f64;
  /** Running means over the cells: of each output's scatter, and of their numbers of samples. And their count. */
  scatter: Vector;
  cellSamples: f64;
  cells: f64;

  // What decides the time and the kind of the next rebuild.
  rowsUntilSearch: f64;
  rowsUntilComparison: f64;
  /** The rows since the last rebuild began that the lasting part refused, or did not cover. */
  news: f64;
  startsAfresh: bool;

  /** Counts the changes of the lasting part's answers, so that a caller can tell when there is one. */
  publications: i32;
  rebuild: Rebuild;
  stages: Stages;

  static create(): AutoState {
    const state = create<AutoState>();
    state.sources = Sources.create();
    state.rows = KeptRows.create();
    state.scatter = newVector(paddedBytes(nOut));
    state.rebuild = Rebuild.create(state.rows);
    state.stages = Stages.create(state.rebuild);
    return state;
  }

  @inline get lasting(): Lasting {
    return this.rebuild.current;
  }

  get isRebuilding(): bool {
    return this.rebuild.kind != Kind.none;
  }

  /** Lets the lasting part that was rebuilt answer. */
  takeOver(): void {
    const old = this.rebuild.current;
    this.rebuild.current = this.rebuild.next;
    this.rebuild.next = old;
    this.publish();
    this.setDeadbandUnits();
  }

  /** Lets what the lasting part has learned answer. */
  publish(): void {
    publish(this.lasting);
    this.publications++;
    this.unpublishedRows = 0;
    this.publishedAt = model().samples;
    for (let i = 0; i < this.sources.count; i++) this.sources.at(i).passing.rebase();
  }

  setDeadbandUnits(): void {
    const deviation = this.lasting.scaling.deviation;
    for (let j = 0; j < nIn; j++) model().normIn[j] = deviation[j];
    for (let j = 0; j < nOut; j++) model().normOut[j] = deviation[nIn + j];
  }
}

export function autoState(): AutoState {
  return changetype<AutoState>(model().auto);
}

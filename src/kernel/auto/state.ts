// What an auto model has learned.

import { Vector, paddedBytes } from '../math/vector';
import { create, model, nIn, nOut, newVector } from '../memory/layout';
import { KeptRows } from './kept-rows';
import { Lasting } from './lasting/lasting';
import { Sources } from './passing/source';
import { Kind, LEAST_PATH_SHARE, Rebuild } from './rebuild/rebuild';
import { Stages } from './rebuild/stages';

@unmanaged
export class AutoState {
  /** The copy of the lasting part that answers, and the one before, which passing parts fade from. */
  lasting: Lasting;
  previous: Lasting;
  sources: Sources;
  rows: KeptRows;
  /** The rows that the lasting part has learned since it last published, and the sample at which it did. */
  unpublishedRows: f64;
  publishedAt: f64;
  /** Running means over the cells: of each output's scatter, their samples, and how far they form paths. And their count. */
  scatter: Vector;
  density: f64;
  pathShare: f64;
  cells: f64;

  // What decides the time and the kind of the next rebuild.
  rowsUntilSearch: f64;
  /** The rows since the last rebuild began that the lasting part refused, or did not cover. */
  news: f64;
  startsAfresh: bool;

  rebuild: Rebuild;
  stages: Stages;

  static create(): AutoState {
    const state = create<AutoState>();
    state.lasting = Lasting.create();
    state.previous = Lasting.create();
    state.sources = Sources.create();
    state.rows = KeptRows.create();
    state.scatter = newVector(paddedBytes(nOut));
    state.rebuild = Rebuild.create(state.rows);
    state.stages = Stages.create(state.rebuild);
    return state;
  }

  /** The lasting part that learns. */
  @inline get learner(): Lasting {
    return this.rebuild.current;
  }

  /** Whether the latest samples come as densely as a control loop's. */
  get isLoop(): bool {
    return this.density > 0.5;
  }

  /**
   * The share of the sharp fit that passing parts take back, because its slopes would mislead a controller. That holds
   * for a cautious fit that leaves much unexplained, and for a table's until a rebuild has seen the path.
   */
  get doubt(): f64 {
    const learner = this.learner;
    if (learner.isCautious) return 1 - learner.cleanness;
    return <i32>(!learner.isGated && this.pathShare >= LEAST_PATH_SHARE);
  }

  get isRebuilding(): bool {
    return this.rebuild.kind != Kind.none;
  }

  /** Lets the lasting part that was rebuilt learn on. */
  takeOver(): void {
    const old = this.rebuild.current;
    this.rebuild.current = this.rebuild.next;
    this.rebuild.next = old;
    this.unpublishedRows = f64.MAX_VALUE;
  }

  /**
   * Lets what the lasting part has learned answer.
   * @param fades Whether it fades in over each source's next samples. After a refit there may be none.
   */
  publish(fades: bool): void {
    const old = this.lasting;
    this.lasting = this.previous;
    this.previous = old;
    this.lasting.copyFrom(this.learner);
    this.lasting.doubt = this.doubt;
    for (let i = 0; i < this.sources.count; i++) {
      const source = this.sources.at(i);
      source.passing.rebase(fades && source.latestNumber > this.publishedAt);
    }
    this.unpublishedRows = 0;
    this.publishedAt = model().samples;
    this.setDeadbandUnits();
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

// A list of small items of work, which any number of threads claim in order. Items are grouped in
// stages. A stage begins when the one before it has ended, and its items write to different places, so
// the result does not depend on who runs which, or when.

import { List, allocate, refreshMemorySize } from '../../memory/heap';
import { create } from '../../memory/layout';
import { awaitChange, change } from '../../waiting';
import { Scratch } from '../scratch';

/** @param round The argument that was given when the stage was added. */
export type Task = (item: i32, round: i32, space: Scratch) => void;

@unmanaged
class Stage {
  task: u32;
  round: i32;
  /** Whether each item waits for the one before it. */
  isSerial: bool;
  /** The number of its first item, and of the one after its last. */
  start: i64;
  end: i64;
  /** The work of all earlier stages, and of one of its items, in multiplications. */
  workBefore: f64;
  itemWork: f64;
}

// The shared words, each with a cache line of its own. Items are numbered on from one plan to the next,
// so a thread that was slow to claim one can never mistake it for an item of a later plan.
const LINE: usize = 64;
enum Word {
  claimed,
  finished,
  /** The items before this have nothing left to wait for in the plan. */
  ready,
  /** The items before this have the rows that they need. */
  allowed,
  /** Is incremented whenever a waiting thread might have something to do. */
  signal,
  sleepers,
  /** Not 0 once helpers are to leave. */
  stopped,
}
const WORD_COUNT: usize = 7;
/** Waking a thread costs a good part of an item, so a thread spins for as long as most items take. */
const SPINS = 3000000;

@unmanaged
export class Plan {
  /** The work of all stages. */
  work: f64;
  end: i64;
  private stageCount: i32;
  private stages: List<Stage>;
  private words: usize;

  static create(): Plan {
    const plan = create<Plan>();
    plan.stages = create<List<Stage>>();
    plan.words = allocate(WORD_COUNT * LINE);
    return plan;
  }

  private word(word: Word): usize {
    return this.words + <usize>word * LINE;
  }

  private read(word: Word): i64 {
    return atomic.load<i64>(this.word(word));
  }

  private signal(): void {
    change(this.word(Word.signal), 1, this.word(Word.sleepers));
  }

  /** Drops all stages. No item may be running. */
  clear(): void {
    this.work = this.stageCount = 0;
    atomic.store<i64>(this.word(Word.claimed), this.end);
    atomic.store<i64>(this.word(Word.finished), this.end);
  }

  add(task: Task, items: i32, itemWork: f64, round: i32 = 0, isSerial: bool = false): void {
    if (!items) return;
    if (this.stageCount == this.stages.length) this.stages.push(create<Stage>());
    const stage = this.stages[this.stageCount++];
    stage.task = task.index;
    stage.round = round;
    stage.isSerial = isSerial;
    stage.start = this.end;
    stage.end = this.end += items;
    stage.workBefore = this.work;
    stage.itemWork = itemWork;
    this.work += items * itemWork;
  }

  addSerial(task: Task, items: i32, itemWork: f64, round: i32 = 0): void {
    this.add(task, items, itemWork, round, true);
  }

  /** Call it after the last stage is added. */
  begin(): void {
    atomic.store<i64>(this.word(Word.ready), this.readyAfter(this.stages[0].start));
  }

  /** Lets all but the last `withheld` items run. */
  allow(withheld: i32): void {
    atomic.store<i64>(this.word(Word.allowed), this.end - withheld);
    this.signal();
  }

  private stageOf(item: i64): Stage {
    let low = 0;
    for (let high = this.stageCount - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (item < this.stages[middle].end) high = middle;
      else low = middle + 1;
    }
    return this.stages[low];
  }

  /** The end of the items that can run at the same time as this one. */
  private readyAfter(item: i64): i64 {
    const stage = this.stageOf(item);
    return stage.isSerial ? item + 1 : stage.end;
  }

  /** Claims an item and runs it, if one can run now. */
  runItem(space: Scratch): bool {
    let item: i64;
    do {
      item = this.read(Word.claimed);
      if (item >= min(this.read(Word.ready), this.read(Word.allowed))) return false;
    } while (atomic.cmpxchg<i64>(this.word(Word.claimed), item, item + 1) != item);

    refreshMemorySize();
    const stage = this.stageOf(item);
    call_indirect<void>(stage.task, <i32>(item - stage.start), stage.round, space);
    // Once the last item counts as finished, the leader may change the plan, so read it first.
    const ready = this.readyAfter(item);
    const next = ready < this.end ? this.readyAfter(ready) : 0;
    if (atomic.add<i64>(this.word(Word.finished), 1) + 1 == ready) {
      if (next) atomic.store<i64>(this.word(Word.ready), next);
      this.signal();
    }
    return true;
  }

  private get isStopped(): bool {
    return atomic.load<i32>(this.word(Word.stopped)) != 0;
  }

  private awaitSignal(seen: i32): void {
    awaitChange(
      this.word(Word.signal),
      seen,
      this.word(Word.sleepers),
      this.word(Word.stopped),
      SPINS,
    );
  }

  /** The work of the items that are claimed. */
  get claimedWork(): f64 {
    const item = this.read(Word.claimed);
    if (item == this.end) return this.work;
    const stage = this.stageOf(item);
    return stage.workBefore + <f64>(item - stage.start) * stage.itemWork;
  }

  get isFinished(): bool {
    return this.read(Word.finished) == this.end;
  }

  /**
   * The leader's part: it returns once this much work is claimed, or every item that is allowed. With
   * Infinity, it returns once all items are finished.
   */
  runUntil(work: f64, space: Scratch): void {
    while (true) {
      const seen = atomic.load<i32>(this.word(Word.signal));
      const isEnough =
        this.claimedWork >= work || this.read(Word.claimed) >= this.read(Word.allowed);
      if (work == Infinity ? this.isFinished : isEnough) return refreshMemorySize();
      if (this.runItem(space)) continue;
      if (this.isStopped) unreachable(); // a helper died before finishing its item
      this.awaitSignal(seen);
    }
  }

  /** A helper's part: it runs whatever it can, until it is stopped. */
  help(space: Scratch): void {
    while (true) {
      const seen = atomic.load<i32>(this.word(Word.signal));
      if (this.isStopped) return;
      if (!this.runItem(space)) this.awaitSignal(seen);
    }
  }

  setStopped(isStopped: bool): void {
    atomic.store<i32>(this.word(Word.stopped), <i32>isStopped);
    this.signal();
  }
}

// A list of small items of work, which any number of threads claim in order. Items are grouped in
// stages. A stage begins when the one before it has ended, and its items write to different places, so
// the result does not depend on who runs which, or when.

import { divideUp, within } from '../../math/finite';
import { List, allocate, refreshMemorySize } from '../../memory/heap';
import { create } from '../../memory/layout';
import { awaitChange, change } from '../../waiting';
import { Scratch } from '../scratch';

/** About the multiplications of one item: a fraction of a millisecond. */
const ITEM_WORK: f64 = 1e6;
/** What an exponential costs, in multiplications. */
export const EXP_WORK: f64 = 20;

/** Does the units of a stage's work from one index up to another. */
export type Task<Subject> = (subject: Subject, from: i32, to: i32, space: Scratch) => void;

@unmanaged
class Stage {
  task: u32;
  subject: usize;
  /** The indices of its units, and how many of them an item has. */
  from: i32;
  to: i32;
  perItem: i32;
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
  /** Is incremented whenever a waiting thread might have something to do. */
  signal,
  sleepers,
  /** Not 0 once helpers are to leave. */
  stopped,
}
const WORD_COUNT: usize = 6;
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

  // prettier-ignore
  private add(task: u32, subject: usize, from: i32, to: i32, unitWork: f64, isSerial: bool): void {
    if (from >= to) return;
    if (this.stageCount == this.stages.length) this.stages.push(create<Stage>());
    const stage = this.stages[this.stageCount++];
    stage.task = task;
    stage.subject = subject;
    stage.from = from;
    stage.to = to;
    stage.perItem = <i32>within(ITEM_WORK / unitWork, 1, to - from);
    stage.isSerial = isSerial;
    const items = divideUp(to - from, stage.perItem);
    stage.start = this.end;
    stage.end = this.end += items;
    stage.workBefore = this.work;
    stage.itemWork = (unitWork * (to - from)) / items;
    this.work += items * stage.itemWork;
  }

  /** Adds a stage with the one unit `index`. */
  once<Subject>(task: Task<Subject>, subject: Subject, work: f64, index: i32 = 0): void {
    this.add(task.index, changetype<usize>(subject), index, index + 1, work, true);
  }

  /** Adds a stage whose units are independent. */
  each<Subject>(task: Task<Subject>, subject: Subject, units: i32, unitWork: f64): void {
    this.add(task.index, changetype<usize>(subject), 0, units, unitWork, false);
  }

  /** Adds a stage whose units run one after another. */
  inTurn<Subject>(task: Task<Subject>, subject: Subject, units: i32, unitWork: f64): void {
    this.add(task.index, changetype<usize>(subject), 0, units, unitWork, true);
  }

  /** Call it after the last stage is added. */
  begin(): void {
    atomic.store<i64>(this.word(Word.ready), this.readyAfter(this.stages[0].start));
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
      if (item >= this.read(Word.ready)) return false;
    } while (atomic.cmpxchg<i64>(this.word(Word.claimed), item, item + 1) != item);

    refreshMemorySize();
    const stage = this.stageOf(item);
    const from = stage.from + <i32>(item - stage.start) * stage.perItem;
    call_indirect<void>(
      stage.task,
      stage.subject,
      from,
      min(from + stage.perItem, stage.to),
      space,
    );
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
   * The leader's part: it returns once this much work is claimed. With
   * Infinity, it returns once all items are finished.
   */
  runUntil(work: f64, space: Scratch): void {
    while (true) {
      const seen = atomic.load<i32>(this.word(Word.signal));
      // A damaged file can make the work NaN, which must not be waited for.
      if (work == Infinity ? this.isFinished : !(this.claimedWork < min(work, this.work)))
        return refreshMemorySize();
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

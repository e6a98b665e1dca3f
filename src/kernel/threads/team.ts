// Lets several threads update one output's fields. They synchronise once per sample, with atomics.
//
// The leader thread finds the hits and divides them into one share for each member. Every member
// works through its own share, a few hits at a time, and then through what is left of the others'.
// So the leader waits only for hits that a running helper has claimed, and a helper may start late
// or never. All atomics are sequentially consistent: what a thread wrote before one is seen by
// whoever reads its value.

import { allocate, refreshMemorySize } from '../memory/heap';
import { Output, nIn } from '../memory/layout';
import { updateFields } from '../pls/field-update';
import { Workspace } from '../memory/workspace';
import { awaitChange, change } from '../waiting';

export const MAX_TEAM_SIZE = 8;
const HITS_PER_CLAIM = 4;
/** With fewer hits × inputs than this, synchronising costs more than it saves. */
const MIN_SHARED_WORK = 128;
/** A tenth of a millisecond. If the other thread takes longer, it has probably been descheduled. */
const SPINS = 200000;

// Each shared word has its own cache line after the Team object. The constants below number them.
const LINE: usize = 64;
/** Is incremented whenever the leader hands out shares, and when the team stops. */
const ROUND = 1;
/** The number of hits in this round that are still to be updated. */
const PENDING = 2;
/** The number of threads that are asleep in `awaitChange`. */
const SLEEPERS = 3;
/** For each share, its next hit in the low half of a word and its end in the high half. */
const SHARES = 4;

@unmanaged
export class Team {
  size: i32;
  private helpers: i32;
  /** The job is over, because the leader is done or because a thread has died. */
  private stopped: i32;
  private leader: Workspace;

  /** Prepares the output's team for a job, and allocates the team on first use. */
  static init(output: Output, size: i32): void {
    if (!output.team) output.team = allocate(<usize>(SHARES + MAX_TEAM_SIZE) * LINE);
    const team = changetype<Team>(output.team);
    team.size = size;
    team.helpers = team.stopped = 0;
  }

  private word(line: i32): usize {
    return changetype<usize>(this) + <usize>line * LINE;
  }

  get isStopped(): bool {
    return atomic.load<i32>(changetype<usize>(this) + offsetof<Team>('stopped')) != 0;
  }

  stop(): void {
    atomic.store<i32>(changetype<usize>(this) + offsetof<Team>('stopped'), 1);
    this.change(ROUND, 1);
  }

  /** The leader's part in one sample. Returns once every hit is updated. */
  updateFields(output: Output, space: Workspace): void {
    const count = space.hitCount;
    if (count * nIn < MIN_SHARED_WORK) return updateFields(output, space, 0, count, space);

    this.leader = space;
    // The count goes first, since a helper may claim from a share as soon as it is stored.
    atomic.store<i32>(this.word(PENDING), count);
    for (let share = 0; share < this.size; share++) {
      const from = <u64>((count * share) / this.size);
      const to = <u64>((count * (share + 1)) / this.size);
      atomic.store<u64>(this.word(SHARES + share), (to << 32) | from);
    }
    this.change(ROUND, 1);
    this.workThroughShares(output, 0, space);

    let pending: i32;
    while ((pending = atomic.load<i32>(this.word(PENDING)))) {
      if (this.isStopped) unreachable(); // a helper died before finishing its hits
      this.awaitChange(PENDING, pending);
    }
    refreshMemorySize();
  }

  /** A helper's part in a whole job. */
  help(output: Output, space: Workspace): void {
    const member = 1 + atomic.add<i32>(changetype<usize>(this) + offsetof<Team>('helpers'), 1);
    if (member >= this.size) return;
    while (true) {
      // Read the round first, so that a new round or a stop from here on ends the wait below.
      const round = atomic.load<i32>(this.word(ROUND));
      if (this.isStopped) return;
      this.workThroughShares(output, member, space);
      this.awaitChange(ROUND, round);
    }
  }

  private workThroughShares(output: Output, member: i32, space: Workspace): void {
    let updated = 0;
    for (let i = 0; i < this.size; i++) {
      const share = this.word(SHARES + ((member + i) % this.size));
      while (hasHitsLeft(atomic.load<u64>(share))) {
        const claim = atomic.add<u64>(share, HITS_PER_CLAIM);
        if (!hasHitsLeft(claim)) break;
        const from = <i32>claim;
        const to = min(from + HITS_PER_CLAIM, <i32>(claim >> 32));
        refreshMemorySize();
        updateFields(output, this.leader, from, to, space);
        updated += to - from;
      }
    }
    if (updated) this.change(PENDING, -updated);
  }

  private change(line: i32, amount: i32): void {
    change(this.word(line), amount, this.word(SLEEPERS));
  }

  /** Waits until a shared word differs from `value`, or the team is stopped. */
  private awaitChange(line: i32, value: i32): void {
    const stopped = changetype<usize>(this) + offsetof<Team>('stopped');
    awaitChange(this.word(line), value, this.word(SLEEPERS), stopped, SPINS);
  }
}

function hasHitsLeft(share: u64): bool {
  return <u32>share < <u32>(share >> 32);
}

// Lets several threads update one output's fields. They synchronise once per sample, with atomics.
//
// The leader thread finds the hits, and deals them into one share for each member by their fields' groups.
// So a field stays with one thread: moving it to another core's cache can cost more than its update. The
// leader also does each share that nobody has claimed, so a helper may start late or never. All atomics are
// sequentially consistent: what a thread wrote before one is seen by whoever reads its value.

import { copy } from '../math/vector';
import { List, allocate, refreshMemorySize } from '../memory/heap';
import { FIELD_GROUPS, Output, create, nIn, vectorBytes } from '../memory/layout';
import { Hit, Workspace } from '../memory/workspace';
import { updateFields } from '../classic/field-update';
import { awaitChange, change } from '../waiting';

export const MAX_TEAM_SIZE = FIELD_GROUPS;
/** With fewer hits × inputs than this, synchronising costs more than it saves. */
const MIN_SHARED_WORK = 128;
/** A tenth of a millisecond. If the other thread takes longer, it has probably been descheduled. */
const SPINS = 200000;

// Each shared word has its own cache line after the Team object. The constants below number them.
const LINE: usize = 64;
/** The number of threads that are asleep in `awaitChange`. */
const SLEEPERS = 1;
/** For each share, how far it has come. */
const STAGES = 2;

enum Stage {
  done,
  dealt,
  claimed,
  /** Not a stage of its own: adding it to a share's stage changes that word, which ends every wait. */
  stopped,
}

@unmanaged
export class Team {
  size: i32;
  /** The job is over, because the leader is done or because a thread has died. */
  private stopped: i32;
  /** Each is a workspace with the sample and some of its hits. */
  private shares: List<Workspace>;
  private shareOfGroup: List<Workspace>;

  /** Prepares the output's team for a job, and allocates the team on first use. */
  static init(output: Output, size: i32): void {
    if (!output.team) {
      output.team = allocate(<usize>(STAGES + MAX_TEAM_SIZE) * LINE);
      changetype<Team>(output.team).shares = create<List<Workspace>>();
      changetype<Team>(output.team).shareOfGroup = create<List<Workspace>>();
    }
    const team = changetype<Team>(output.team);
    while (team.shares.length < size) team.shares.push(Workspace.create());
    team.shareOfGroup.length = 0;
    for (let group = 0; group < FIELD_GROUPS; group++)
      team.shareOfGroup.push(team.shares[group % size]);
    for (let member = 0; member < size; member++)
      store<i32>(team.word(STAGES + member), Stage.done);
    team.size = size;
    team.stopped = 0;
  }

  private word(line: i32): usize {
    return changetype<usize>(this) + <usize>line * LINE;
  }

  get isStopped(): bool {
    return atomic.load<i32>(changetype<usize>(this) + offsetof<Team>('stopped')) != 0;
  }

  stop(): void {
    atomic.store<i32>(changetype<usize>(this) + offsetof<Team>('stopped'), 1);
    for (let member = 0; member < this.size; member++) this.change(member, Stage.stopped);
  }

  /** The leader's part in one sample. Returns once every hit is updated. */
  updateFields(output: Output, space: Workspace, threadIndex: i32): void {
    if (space.hitCount * nIn < MIN_SHARED_WORK) return updateFields(output, space);
    const size = this.size;
    const own = threadIndex % size;
    this.deal(space);
    for (let member = 0; member < size; member++)
      if (member != own) this.change(member, Stage.dealt);
    updateFields(output, this.shares[own]);
    for (let member = 0; member < size; member++)
      if (member != own) this.updateIfUnclaimed(output, member);
    for (let member = 0; member < size; member++) this.awaitChange(member, Stage.claimed);
    if (this.isStopped) unreachable(); // a helper died, perhaps before finishing its hits
    refreshMemorySize();
    this.gather(space);
  }

  /** A helper's part in a whole job. */
  help(output: Output, threadIndex: i32): void {
    const member = threadIndex % this.size;
    while (!this.isStopped) {
      const stage = atomic.load<i32>(this.word(STAGES + member));
      if (stage == Stage.dealt) this.updateIfUnclaimed(output, member);
      else this.awaitChange(member, stage);
    }
  }

  private updateIfUnclaimed(output: Output, member: i32): void {
    if (atomic.cmpxchg<i32>(this.word(STAGES + member), Stage.dealt, Stage.claimed) != Stage.dealt)
      return;
    refreshMemorySize();
    updateFields(output, this.shares[member]);
    this.change(member, Stage.done - Stage.claimed);
  }

  private deal(space: Workspace): void {
    for (let member = 0, size = this.size; member < size; member++) {
      const share = this.shares[member];
      copy(share.x, space.x, vectorBytes);
      share.y = space.y;
      share.hitCount = 0;
      share.reserveHits(space.hitCount);
    }
    for (let i = 0, count = space.hitCount; i < count; i++)
      this.nextHitOf(space.hit(i)).copyFrom(space.hit(i));
  }

  /** Copies the updated hits back, into the order of the list. */
  private gather(space: Workspace): void {
    for (let member = 0; member < this.size; member++) this.shares[member].hitCount = 0;
    for (let i = 0, count = space.hitCount; i < count; i++)
      space.hit(i).copyFrom(this.nextHitOf(space.hit(i)));
  }

  /** The next place in the share that this hit belongs to. */
  @inline
  private nextHitOf(hit: Hit): Hit {
    const share = this.shareOfGroup[hit.group];
    return share.hit(share.hitCount++);
  }

  private change(member: i32, amount: i32): void {
    change(this.word(STAGES + member), amount, this.word(SLEEPERS));
  }

  /** Waits until a share has left a stage, or the team is stopped. */
  private awaitChange(member: i32, stage: Stage): void {
    const stopped = changetype<usize>(this) + offsetof<Team>('stopped');
    awaitChange(this.word(STAGES + member), stage, this.word(SLEEPERS), stopped, SPINS);
  }
}

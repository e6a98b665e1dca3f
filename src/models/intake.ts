// Takes a model's commands in order and writes them to its journal, which passes them on to the
// queue. Updates that arrive during one write share the next.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { sizeOf } from '../bytes.js';
import type { Delivery, Journal, Submission } from '../store/store.js';
import { decodeCommand, encodeCommand, type Command, type ControlCommand } from './commands.js';
import type { ModelQueue, PendingChange, Waiter } from './model-queue.js';
import { changeOf, type Change } from './model-state.js';
import type { UpdateSequence } from './update-sequence.js';

interface OwnCommand extends Submission {
  change: PendingChange;
  sequence?: UpdateSequence;
}

interface Control extends Waiter {
  /** Runs when every earlier command of this process is applied, and may refuse. */
  prepare: () => Promise<ControlCommand>;
}

/** Other nodes' commands wait in the store, rather than here, beyond this much. */
const MOST_FOREIGN_BYTES = 32 << 20;
const BYTES_PER_COMMAND = 512;

export class Intake {
  private readonly waiting: (OwnCommand | Control)[] = [];
  private isRunning = false;
  /** The commands of this process that were written and have not settled, and who waits for none. */
  private unsettled = 0;
  private onSettled?: () => void;
  private foreignBytes = 0;
  /** Resolves when the other nodes' commands that were delivered so far are applied. */
  foreignApplied: Promise<void> = Promise.resolve();

  constructor(
    private readonly journal: Journal,
    private readonly queue: ModelQueue,
  ) {
    journal.follow({
      deliver: (deliveries) => this.deliver(deliveries),
      lose: (error) => queue.fail(error),
    });
  }

  update(change: Change, sequence?: UpdateSequence): Promise<void> {
    return new Promise((resolve, reject) =>
      this.take(this.submissionOf(change, { resolve, reject }, sequence)),
    );
  }

  /** `report` runs once the command is applied, before any later one is. */
  control<Result>(prepare: () => Promise<ControlCommand>, report: () => Result): Promise<Result> {
    return new Promise((resolve, reject) =>
      this.take({ prepare, resolve: () => resolve(report()), reject }),
    );
  }

  private submissionOf(change: Change, waiter: Waiter, sequence?: UpdateSequence): OwnCommand {
    const settling =
      (settle: (error?: unknown) => void) =>
      (error?: unknown): void => {
        settle(error);
        if (--this.unsettled === 0) this.onSettled?.();
      };
    const reject = settling((error) => {
      sequence?.noteFailure(error);
      waiter.reject(error);
    });
    return {
      sequence,
      bytes: encodeCommand(change.command),
      reject,
      change: Object.assign(change, { resolve: settling(waiter.resolve), reject }),
    };
  }

  private take(item: OwnCommand | Control): void {
    this.waiting.push(item);
    if (!this.isRunning) void this.run();
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    await nextTurn(); // gathers the requests that the event loop has already read
    while (this.waiting.length) {
      const control = this.waiting.findIndex((item) => 'prepare' in item);
      if (control === 0) await this.commitControl(this.waiting.shift() as Control);
      else
        await this.commit(this.waiting.splice(0, control < 0 ? Infinity : control) as OwnCommand[]);
    }
    this.isRunning = false;
  }

  private async untilSettled(): Promise<void> {
    if (this.unsettled) await new Promise<void>((resolve) => (this.onSettled = resolve));
  }

  /** It is worked out from the model's state, so it goes alone. */
  private async commitControl(control: Control): Promise<void> {
    await this.untilSettled();
    try {
      await this.commit([this.submissionOf(changeOf(await control.prepare()), control)]);
    } catch (error) {
      control.reject(error);
    }
    await this.untilSettled();
  }

  private async commit(commands: OwnCommand[]): Promise<void> {
    this.unsettled += commands.length;
    const accepted = commands.filter((command) => {
      const error = this.queue.failure ?? command.sequence?.refusal;
      if (error) command.reject(error);
      return !error;
    });
    if (accepted.length) await this.journal.append(accepted);
  }

  /** This process's own commands reach the queue before this returns. */
  private async deliver(deliveries: Delivery[]): Promise<void> {
    for (const delivery of deliveries) {
      const change =
        'own' in delivery
          ? (delivery.own as OwnCommand).change
          : this.foreign(await decodeCommand(delivery.command), sizeOf(delivery.command));
      change.position = delivery.position;
      this.queue.add(change);
    }
    this.queue.wake();
    if (this.foreignBytes > MOST_FOREIGN_BYTES) await this.foreignApplied;
  }

  private foreign(command: Command, size: number): PendingChange {
    const bytes = BYTES_PER_COMMAND + size;
    let applied: () => void;
    this.foreignBytes += bytes;
    this.foreignApplied = new Promise((resolve) => (applied = resolve));
    // A refusal is for the node that wrote the command to tell.
    const settle = (): void => {
      this.foreignBytes -= bytes;
      applied();
    };
    return { ...changeOf(command), resolve: settle, reject: settle };
  }
}

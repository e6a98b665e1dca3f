// Takes a model's commands in order, writes them to its journal, and only then passes them on.
// Updates that arrive during one write share the next.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Batch } from '../lwpr/batch.js';
import type { Journal } from '../store/store.js';
import { encodeCommand, type ControlCommand, type UpdateCommand } from './commands.js';
import type { ModelQueue, PendingChange, Waiter } from './model-queue.js';

interface UpdateTicket extends Waiter {
  command: UpdateCommand;
  batch: Batch;
  /** Throws if the rows no longer suit the model. */
  recheck(): void;
}

interface ControlTicket extends Waiter {
  /** Runs when every earlier command is applied, and may refuse. */
  prepare: () => Promise<ControlCommand>;
}

export class Intake {
  private readonly tickets: (UpdateTicket | ControlTicket)[] = [];
  private isRunning = false;
  /** Settles when every command that was passed on is applied. */
  private caughtUp: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly journal: Journal,
    private readonly queue: ModelQueue,
  ) {}

  update(command: UpdateCommand, batch: Batch, recheck: () => void): Promise<void> {
    return new Promise((resolve, reject) =>
      this.take({ command, batch, recheck, resolve, reject }),
    );
  }

  /** `report` runs once the command is applied, before any later one is. */
  control<Result>(prepare: () => Promise<ControlCommand>, report: () => Result): Promise<Result> {
    return new Promise((resolve, reject) =>
      this.take({ prepare, resolve: () => resolve(report()), reject }),
    );
  }

  private take(ticket: UpdateTicket | ControlTicket): void {
    this.tickets.push(ticket);
    if (!this.isRunning) void this.run();
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    await nextTurn(); // gathers the requests that the event loop has already read
    while (this.tickets.length) {
      const control = this.tickets.findIndex((ticket) => 'prepare' in ticket);
      if (control === 0) await this.commitControl(this.tickets.shift() as ControlTicket);
      else
        await this.commitUpdates(
          this.tickets.splice(0, control < 0 ? Infinity : control) as UpdateTicket[],
        );
    }
    this.isRunning = false;
  }

  private commitUpdates(tickets: UpdateTicket[]): Promise<void> {
    return this.commit(
      tickets.filter((ticket) => {
        try {
          ticket.recheck();
          return true;
        } catch (error) {
          ticket.reject(error);
          return false;
        }
      }),
    );
  }

  /** It may change what samples are valid, so it goes alone. */
  private async commitControl({ prepare, resolve, reject }: ControlTicket): Promise<void> {
    await this.caughtUp;
    try {
      await this.commit([{ command: await prepare(), resolve, reject }]);
    } catch (error) {
      reject(error);
    }
    await this.caughtUp;
  }

  private async commit(changes: PendingChange[]): Promise<void> {
    if (!changes.length) return;
    try {
      if (this.queue.failure) throw this.queue.failure as Error;
      await this.journal.append(changes.map(({ command }) => encodeCommand(command)));
    } catch (error) {
      for (const change of changes) change.reject(error);
      return;
    }
    this.caughtUp = this.queue.apply(changes);
  }
}

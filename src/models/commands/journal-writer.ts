// Writes a model's commands to its journal in the order that they came, and hands each stored command
// to the model's queue. Updates that arrive during one write share the next, and so share a flush.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from 'pino';
import { sizeOf } from '../../base/bytes.js';
import { hasCode, messageOf } from '../../base/errors.js';
import type { Journal, StoredCommand, Submission } from '../../store/store.js';
import { decodeCommand, encodeCommand } from './commands.js';
import type { Command, ControlCommand, RefitCommand, UpdateCommand } from './commands.js';
import type { ModelQueue } from '../loaded/model-queue.js';
import { unawaited, type PendingCommand } from './pending-command.js';
import type { UpdateSequence } from '../admission/update-sequence.js';

/** A command from this process. It is both the journal's `Submission` and the queue's `PendingCommand`. */
type LocalCommand = PendingCommand & Submission & { sequence?: UpdateSequence };

/** A control command is made from the model's state, so it waits in line as a function. */
type ControlStep = () => Promise<void>;

/** Once this much of other nodes' commands waits in the queue, the rest stay in the store for now. */
const MAX_REMOTE_BYTES = 32 << 20;
/** About what a waiting command takes besides its own bytes. */
const BYTES_PER_COMMAND = 512;

export interface WriterOwner {
  log: Logger;
  /** Is called for each command that the store had no room for. */
  onFull(): void;
}

export class JournalWriter {
  private readonly waiting: (LocalCommand | ControlStep)[] = [];
  private isRunning = false;
  /** How many commands of this process were handed to the journal and are not applied yet. */
  private unsettled = 0;
  private onAllSettled?: () => void;
  private remoteBytes = 0;
  /** Resolves when every command that other nodes have delivered so far is applied. */
  remoteApplied: Promise<void> = Promise.resolve();

  constructor(
    private readonly journal: Journal,
    private readonly queue: ModelQueue,
    private readonly owner: WriterOwner,
  ) {
    journal.follow({
      deliver: (stored) => this.receiveRemote(stored),
      lose: (error) => queue.fail(error),
    });
  }

  get isIdle(): boolean {
    return !this.isRunning && !this.unsettled;
  }

  /** Resolves when the update is stored and learned. */
  update(command: UpdateCommand, sequence?: UpdateSequence): Promise<void> {
    return new Promise((resolve, reject) =>
      this.enqueue(this.localCommand(command, resolve, reject, sequence)),
    );
  }

  /**
   * Writes a control command by itself, with no other command of this process under way.
   * @param prepare Makes the command once all earlier ones are applied. It may throw to refuse.
   * @param report Runs once the command is applied, before any later one is.
   */
  control<Result>(
    prepare: () => Promise<ControlCommand | RefitCommand>,
    report: () => Result,
  ): Promise<Result> {
    return new Promise((resolve, reject) =>
      this.enqueue(async () => {
        await this.untilSettled();
        const write = (command: Command): Promise<void> =>
          this.write([this.localCommand(command, () => resolve(report()), reject)]);
        await prepare().then(write).catch(reject);
        await this.untilSettled();
      }),
    );
  }

  private localCommand(
    command: Command,
    resolve: () => void,
    reject: (error: unknown) => void,
    sequence?: UpdateSequence,
  ): LocalCommand {
    const local: LocalCommand = {
      command,
      sequence,
      position: 0,
      bytes: encodeCommand(command),
      stored: (position) => {
        local.position = position;
        this.queue.add(local);
      },
      resolve: () => {
        resolve();
        this.noteSettled();
      },
      reject: (error) => {
        if (hasCode(error, 'LWPR_DISK_FULL')) this.owner.onFull();
        sequence?.noteFailure(error);
        reject(error);
        this.noteSettled();
      },
    };
    return local;
  }

  private noteSettled(): void {
    if (--this.unsettled === 0) this.onAllSettled?.();
  }

  private async untilSettled(): Promise<void> {
    if (this.unsettled) await new Promise<void>((resolve) => (this.onAllSettled = resolve));
  }

  private enqueue(item: LocalCommand | ControlStep): void {
    this.waiting.push(item);
    if (!this.isRunning) void this.run();
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    await nextTurn(); // lets the requests that the event loop has already read join this write
    while (this.waiting.length) {
      const control = this.waiting.findIndex((item) => typeof item === 'function');
      if (control === 0) await (this.waiting.shift() as ControlStep)();
      else
        await this.write(
          this.waiting.splice(0, control < 0 ? Infinity : control) as LocalCommand[],
        );
    }
    this.isRunning = false;
  }

  private async write(commands: LocalCommand[]): Promise<void> {
    this.unsettled += commands.length;
    const accepted = commands.filter((command) => {
      const error = this.queue.failure ?? command.sequence?.refusal;
      if (error) command.reject(error);
      return !error;
    });
    if (accepted.length) await this.journal.append(accepted);
  }

  /** If the model refuses one of these, the node that wrote it tells its client. */
  private async receiveRemote(stored: StoredCommand[]): Promise<void> {
    const decoding = stored.map(({ command }) => decodeCommand(command));
    const commands = await Promise.all(decoding).catch((error: unknown) => {
      if (hasCode(error, 'LWPR_NEWER_RELEASE'))
        this.owner.log.error(`stopping the model: ${messageOf(error)}`);
      throw error;
    });
    stored.forEach(({ position, command }, i) => {
      const bytes = BYTES_PER_COMMAND + sizeOf(command);
      this.remoteBytes += bytes;
      this.remoteApplied = new Promise((resolve) => {
        const onSettled = (): void => {
          this.remoteBytes -= bytes;
          resolve();
        };
        this.queue.add(unawaited(commands[i], position, this.owner.log, onSettled));
      });
    });
    if (this.remoteBytes > MAX_REMOTE_BYTES) await this.remoteApplied;
  }
}

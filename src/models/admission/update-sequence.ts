import { LwprError, isServiceFault } from '../../base/errors.js';

/**
 * One client's updates that must be learned in the order sent. Once one of them has had a transient
 * failure, the later ones are refused too, or they would overtake its retry.
 */
export class UpdateSequence {
  failure?: LwprError;
  /** Set while an update cannot take its place in line yet. The next must not be submitted meanwhile. */
  waiting?: Promise<unknown>;

  /** Makes the later updates wait for an event too. */
  waitFor<Value>(event: Promise<Value>): Promise<Value> {
    return (this.waiting = event.finally(() => (this.waiting = undefined)));
  }

  /**
   * Records only faults of the service. An invalid update will never be learned, so later ones may go
   * ahead.
   */
  noteFailure(error: unknown): void {
    if (error instanceof LwprError && isServiceFault(error)) this.failure ??= error;
  }

  /** The error for an update that came after the one that failed. */
  get refusal(): LwprError | undefined {
    const { failure } = this;
    return (
      failure &&
      new LwprError(
        failure.code,
        `another update on this connection was refused, so this one is too; send them again in order. The cause: ${failure.message}`,
      )
    );
  }
}

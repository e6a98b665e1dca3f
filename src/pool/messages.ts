// What passes between the main thread and the workers.

import { LwprError, type ErrorCode } from '../base/errors.js';
import type { SharedLearner } from '../lwpr/engine/learner.js';

export interface ComputeWorkerData {
  /** The name of a BroadcastChannel. It brings the key of each model that workers should forget. */
  releases: string;
}

/** The rows and the results are in the model's memory, so a task only says to start. */
export interface ComputeTask {
  /** Identifies the model. A worker keeps each model that it has worked on. */
  key: number;
  threadIndex: number;
  /** Sent when the worker has answered that it does not have the model. */
  shared?: SharedLearner;
}

/** Milliseconds worked, or null from a worker that does not have the model. */
export type ComputeReply = number | null;

/** An error loses its class and code between threads, so an `LwprError` is returned as a value. */
export interface SerializedError {
  errorCode: ErrorCode;
  message: string;
}

/** Throws any other kind of error again. */
export function serializeError(error: unknown): SerializedError {
  if (error instanceof LwprError) return { errorCode: error.code, message: error.message };
  throw error;
}

/** Returns a worker's result, or throws the error that it returned instead. */
export function unwrapReply<Result>(reply: Result | SerializedError): Result {
  if (typeof reply === 'object' && reply && 'errorCode' in reply)
    throw new LwprError(reply.errorCode, reply.message);
  return reply;
}

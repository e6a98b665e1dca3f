// What passes between the main thread and the workers.

import type { MessagePort } from 'node:worker_threads';
import { LwprError, type ErrorCode } from '../errors.js';
import type { FileFormat } from '../formats/index.js';
import type { DimensionLimits } from '../limits.js';
import type { Body, Request } from '../lwpr/bodies.js';
import type { MemberQuery, Reply } from '../lwpr/replies.js';
import type { DecodedMessage, MessageTask } from '../lwpr/stream-messages.js';
import type { SharedModel } from '../lwpr/lwpr.js';
import type { Settings } from '../lwpr/settings.js';
import type { TuningBody } from '../tuning/request.js';
import type { Study } from '../tuning/study.js';

export interface ComputeWorkerData {
  /** A BroadcastChannel on which come the keys of models to let go of. */
  releases: string;
}

/** The rows and the results are in the model's memory, so a task is only a call to start. */
export interface ComputeTask {
  key: number;
  seat: number;
  /** Sent when the worker has answered that it does not hold the model. */
  model?: SharedModel;
}

/** Milliseconds worked, or null from a worker that does not hold the model. */
export type ComputeReply = number | null;

export interface FileTasks {
  /** The file comes through the port. */
  read(task: { port: MessagePort; size?: number; limits?: DimensionLimits }): Promise<{
    model: SharedModel;
    warnings: string[];
  }>;
  write(task: { port: MessagePort; model: SharedModel; format: FileFormat }): Promise<void>;
  /** Moves a model into a new memory that suits the settings. */
  rebuild(task: { model: SharedModel; settings: Settings }): SharedModel;
  fields(task: { model: SharedModel; query: MemberQuery }): Uint8Array;
  /** Large bodies and replies, which would hold up the event loop. */
  decode(task: Body): Request;
  decodeMessage(task: MessageTask): DecodedMessage;
  encode(task: Reply): Uint8Array;
  study(task: TuningBody): Study;
}

/** Cloning an error drops its class and code, so a coded one travels as a value. */
export interface Refusal {
  refused: ErrorCode;
  message: string;
}

/** Throws any other error again. */
export function refusalOf(error: unknown): Refusal {
  if (error instanceof LwprError) return { refused: error.code, message: error.message };
  throw error;
}

export function unlessRefused<Result>(reply: Result | Refusal): Result {
  if (typeof reply === 'object' && reply && 'refused' in reply) {
    throw new LwprError(reply.refused, reply.message);
  }
  return reply;
}

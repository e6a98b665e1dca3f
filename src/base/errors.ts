/** Every error that this package raises on purpose: its code, HTTP status and meaning. */
export const ERRORS = {
  LWPR_INVALID_INPUT: [400, 'A setting, sample, option or name is not valid.'],
  LWPR_INVALID_FILE: [400, 'A model file is cut off, inconsistent or not a model file.'],
  LWPR_UNAUTHORIZED: [401, 'The bearer key is missing or wrong.'],
  LWPR_READ_ONLY: [403, 'The key may only read and predict, or only predict.'],
  LWPR_FOREIGN_ORIGIN: [403, 'A keyless service refuses other web origins and unknown host names.'],
  LWPR_NOT_FOUND: [404, 'There is no such route.'],
  LWPR_MODEL_NOT_FOUND: [404, 'There is no model with that id.'],
  LWPR_TUNING_NOT_FOUND: [404, 'There is no tuning with that id.'],
  LWPR_SNAPSHOT_NOT_FOUND: [404, 'The model has no snapshot with that name.'],
  LWPR_TIMEOUT: [408, 'The request took too long to arrive.'],
  LWPR_MODEL_EXISTS: [409, 'The id is taken.'],
  LWPR_SNAPSHOT_EXISTS: [409, 'The snapshot name is taken.'],
  LWPR_SETTING_LOCKED: [409, 'Changing the setting would falsify what the model has learned.'],
  LWPR_TOO_MANY: [409, 'There are as many of these as a limit allows. Delete one, or raise it.'],
  LWPR_TOO_LARGE: [413, 'The request is past a limit, which the message names.'],
  LWPR_UNSUPPORTED_MEDIA_TYPE: [415, 'The route does not take that content type or encoding.'],
  LWPR_KEY_REUSED: [422, 'The Idempotency-Key was used before, with other samples.'],
  LWPR_UPGRADE_REQUIRED: [426, 'The route is a WebSocket.'],
  LWPR_BUSY: [429, 'Too much is waiting. Nothing was changed; try again.'],
  LWPR_INTERNAL: [500, 'A fault in the service. The log has the cause.'],
  LWPR_SHUTTING_DOWN: [503, 'The service is stopping. Nothing was changed.'],
  LWPR_STORE_UNAVAILABLE: [
    503,
    'The disk or NATS failed. Try again, and retry updates with their key.',
  ],
  LWPR_WORKER_FAILED: [503, 'Worker threads died repeatedly. Retry updates with their key.'],
  LWPR_OUT_OF_MEMORY: [503, 'Memory for a model could not be had.'],
  LWPR_DAMAGED: [503, 'What is stored cannot be recovered whole. It is left untouched.'],
  LWPR_NEWER_RELEASE: [503, 'A newer release stored it. It is left untouched; upgrade this one.'],
  LWPR_BEHIND: [
    503,
    'This node has not caught up with the model. Try again, and retry updates with their key.',
  ],
  LWPR_UNREACHABLE: [503, 'Raised by the client, when it gets no answer from the service.'],
  LWPR_DISK_FULL: [507, 'The store is full. Nothing was changed.'],
} as const satisfies Record<string, readonly [number, string]>;

/** The kinds of error. docs/errors.md lists them. */
export type ErrorCode = keyof typeof ERRORS;

/** Every error that this package throws on purpose. Its message says what went wrong, and how to fix it. */
export class LwprError extends Error {
  override readonly name = 'LwprError';
  /** The kind of error. It stays the same between releases. */
  readonly code: ErrorCode;
  /** The HTTP status that the service answers such an error with. */
  readonly statusCode: number;

  /**
   * @param code The kind of error.
   * @param message What went wrong.
   * @param options The `cause`, if another error led to this one.
   */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.statusCode = ERRORS[code][0];
  }
}

export function invalidInput(message: string): LwprError {
  return new LwprError('LWPR_INVALID_INPUT', message);
}

export function invalidFile(message: string): LwprError {
  return new LwprError('LWPR_INVALID_FILE', message);
}

/** Ends the message for whatever this release cannot read because it is too new. */
export const FROM_NEWER_RELEASE = 'a newer release wrote it, so upgrade this one';

/** @param finding Describes the stored data that this release cannot read. */
export function newerRelease(finding: string): LwprError {
  return new LwprError('LWPR_NEWER_RELEASE', `${finding}; ${FROM_NEWER_RELEASE}`);
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && 'code' in error && codes.includes(error.code as string);
}

/** Whether the service is at fault rather than the request, so that a retry may succeed. */
export function isServiceFault({ statusCode }: { statusCode: number }): boolean {
  return statusCode >= 429;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A value as an error message shows it: short, whatever it is. */
export function shown(value: unknown): string {
  if (value === undefined) return 'missing';
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'string') {
    return `the text ${JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)}`;
  }
  if (typeof value === 'number' || typeof value === 'boolean' || value === null) return `${value}`;
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

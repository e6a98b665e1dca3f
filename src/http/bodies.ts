// Receives bodies, within the limits.

import type { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';
import { LwprError, invalidInput } from '../errors.js';
import { parseJson } from '../formats/json.js';
import { checkLimit, type Limits } from '../limits.js';
import type { App, Context } from './context.js';

type ByteLimit = 'maxBodyBytes' | 'maxFileBytes';
type Done = (error: Error | null, body?: unknown) => void;

/** Smaller bodies arrive in one piece and are gone at once, so they are not counted. */
const LARGE_BYTES = 64 << 10;

declare module 'fastify' {
  interface FastifyRequest {
    receiver: Receiver | null;
  }
}

/**
 * Collects a body in one aligned buffer, so that doubles in it need no further copy. A large one
 * counts as an upload until `finish`, since it may yet wait for a worker or for its model to load.
 */
export class Receiver {
  private buffer?: Buffer;
  private length = 0;
  private release?: () => void;

  constructor(
    private readonly context: Context,
    private readonly checkSize: (bytes: number) => void,
    private readonly stated: number,
  ) {
    checkSize(stated);
    this.account(stated);
  }

  private account(bytes: number): void {
    if (bytes <= LARGE_BYTES) return;
    this.finish();
    this.release = this.context.uploads.hold(bytes);
  }

  add(chunk: Buffer): void {
    const length = this.length + chunk.length;
    if (!this.buffer && length === this.stated) {
      this.buffer = chunk;
    } else {
      if (length > (this.buffer?.length ?? 0)) this.grow(length);
      chunk.copy(this.buffer as Buffer, this.length);
    }
    this.length = length;
  }

  private grow(length: number): void {
    const capacity = length <= this.stated ? this.stated : 2 * length;
    if (capacity > this.stated) this.account(capacity);
    const larger = Buffer.allocUnsafeSlow(capacity);
    this.buffer?.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }

  receive(payload: Readable, done: Done): void {
    const end = (error: Error | null): void => {
      payload.off('data', onData).off('end', onEnd).off('error', onError);
      if (error) this.finish();
      done(
        error,
        this.length === this.buffer?.length ? this.buffer : this.buffer?.subarray(0, this.length),
      );
    };
    const onData = (chunk: Buffer): void => {
      try {
        this.checkSize(this.length + chunk.length);
        this.add(chunk);
      } catch (error) {
        end(error as Error);
      }
    };
    const onEnd = (): void => end(null);
    const onError = (): void => end(invalidInput('the connection ended before the body did'));
    payload.on('data', onData).on('end', onEnd).on('error', onError);
  }

  finish(): void {
    this.release?.();
    this.release = undefined;
  }
}

function receiver(
  context: Context,
  checkSize: (bytes: number) => void,
): (request: FastifyRequest, payload: Readable, done: Done) => void {
  return (request, payload, done) => {
    try {
      request.receiver = new Receiver(
        context,
        checkSize,
        Number(request.headers['content-length'] ?? 0),
      );
      request.receiver.receive(payload, done);
    } catch (error) {
      done(error as Error);
    }
  };
}

/** Gives the routes of a plugin their bodies as bytes. An empty body is undefined. */
export function takeBytes(app: App, context: Context, types: string[], limit: ByteLimit): void {
  app.removeAllContentTypeParsers();
  const checkSize = (bytes: number): void => checkLimit(context.limits, limit, bytes, 'bytes');
  for (const type of types) app.addContentTypeParser(type, receiver(context, checkSize));
}

/** Room for two matrices with every digit. It is parsed on the main thread, so no more is given. */
function largestSettingsBytes({ maxInputs, maxOutputs }: Limits): number {
  return (1 << 20) + 2 * 48 * maxInputs ** 2 + 1024 * (maxInputs + maxOutputs);
}

export function takeJson(app: App, context: Context): void {
  const { limits } = context;
  const receive = receiver(context, (bytes) => {
    checkLimit(limits, 'maxBodyBytes', bytes, 'bytes');
    if (bytes <= largestSettingsBytes(limits)) return;
    throw new LwprError(
      'LWPR_TOO_LARGE',
      `the request comes to ${bytes} bytes, more than the settings of any model within --max-inputs ${limits.maxInputs}`,
    );
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', (request, payload, done) => {
    receive(request, payload, (error, bytes) => {
      if (error || !bytes) return done(error);
      let body: unknown;
      try {
        body = parseJson(bytes as Buffer, limits);
      } catch (refusal) {
        return done(refusal as Error);
      }
      done(null, body);
    });
  });
}

/** For a route whose body is optional. */
export function emptyByDefault(request: FastifyRequest, _reply: unknown, done: () => void): void {
  if (request.body === undefined) request.body = {};
  done();
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

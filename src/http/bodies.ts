// Receives bodies, within the limits.

import type { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';
import type { ByteStream } from '../base/bytes.js';
import { LwprError, invalidInput } from '../base/errors.js';
import { parseJson } from '../formats/json.js';
import { checkLimit, type Limits } from '../base/limits.js';
import { codingsOf, unpack } from './content-coding.js';
import type { App, Context } from './context.js';
import type { DeferredContinue } from './expect-continue.js';

type Done = (error: Error | null, body?: unknown) => void;

/** Smaller bodies arrive in one piece and are gone at once, so they are not counted. */
const LARGE_BYTES = 64 << 10;

declare module 'fastify' {
  interface FastifyRequest {
    receiver: Receiver | null;
    /** The raw response, which sends `100 Continue` to a client that waits for it. */
    response: DeferredContinue | null;
  }
}

function cutOff(): LwprError {
  return invalidInput('the connection ended before the body did');
}

/**
 * One request's body, unpacked and within a limit on its size. A large one counts as an upload
 * until `finish`, since it may yet wait for a worker or for its model to load.
 */
export class Receiver implements ByteStream {
  /** The body's size, if the headers state it and it is not compressed. */
  readonly size?: number;
  private readonly codings: string[];
  private buffer?: Buffer;
  private length = 0;
  private countedBytes = 0;
  private release?: () => void;
  private isFinished = false;

  /** Throws if the headers alone show that the body cannot be taken. */
  constructor(
    private readonly context: Context,
    private readonly request: FastifyRequest,
    private readonly payload: Readable,
    private readonly checkSize: (bytes: number) => void,
  ) {
    const stated = request.headers['content-length'];
    this.codings = codingsOf(request.headers);
    checkSize(Number(stated ?? 0));
    if (stated !== undefined && !this.codings.length) this.size = Number(stated);
    this.countAsUpload(Number(stated ?? 0));
    request.receiver = this;
  }

  private countAsUpload(bytes: number): void {
    // A file that was refused early may still be arriving. Counted after `finish`, it would never be released.
    if (this.isFinished || bytes <= Math.max(LARGE_BYTES, this.countedBytes)) return;
    this.uncount();
    this.release = this.context.uploads.hold(bytes);
    this.countedBytes = bytes;
  }

  finish(): void {
    this.isFinished = true;
    this.uncount();
  }

  private uncount(): void {
    this.release?.();
    this.release = undefined;
  }

  private async *rawChunks(): AsyncGenerator<Buffer> {
    this.request.response?.askForBody();
    try {
      // The socket must outlive a refusal, or the client would not get the reason.
      yield* this.payload.iterator({ destroyOnReturn: false });
    } catch {
      throw cutOff();
    } finally {
      this.payload.resume();
    }
  }

  private async *limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const chunk of chunks) {
      this.checkSize((size += chunk.length));
      if (size > this.countedBytes) this.countAsUpload(2 * size);
      yield chunk;
    }
  }

  /** The limit holds before and after each unpacking. */
  chunks(): AsyncIterable<Buffer> {
    return this.codings.reduceRight(
      (packed, coding) => this.limited(unpack(packed, coding)),
      this.limited(this.rawChunks()),
    );
  }

  /** Collects the body in one buffer. One made of several chunks is aligned for doubles. */
  receive(done: Done): void {
    const end = (error?: unknown): void => {
      if (error) this.finish();
      const { buffer, length } = this;
      done(
        (error ?? null) as Error | null,
        length === buffer?.length ? buffer : buffer?.subarray(0, length),
      );
    };
    if (this.size === undefined) return void this.addAll().then(end, end);
    // Most bodies have a known size, and events cost less than an iterator.
    const { payload } = this;
    const onData = (chunk: Buffer): void => this.add(chunk);
    const onError = (): void => end(cutOff());
    this.request.response?.askForBody();
    payload.on('data', onData).once('error', onError);
    payload.once('end', () => {
      payload.off('error', onError);
      end();
    });
  }

  private async addAll(): Promise<void> {
    for await (const chunk of this.chunks()) this.add(chunk);
  }

  private add(chunk: Buffer): void {
    const length = this.length + chunk.length;
    if (!this.buffer && length === this.size) {
      this.buffer = chunk;
    } else {
      if (length > (this.buffer?.length ?? 0)) {
        const larger = Buffer.allocUnsafeSlow(this.size ?? 2 * length);
        this.buffer?.copy(larger, 0, 0, this.length);
        this.buffer = larger;
      }
      chunk.copy(this.buffer as Buffer, this.length);
    }
    this.length = length;
  }
}

function parser(
  context: Context,
  checkSize: (bytes: number) => void,
  parse: (receiver: Receiver, done: Done) => void,
): (request: FastifyRequest, payload: Readable, done: Done) => void {
  return (request, payload, done) => {
    let receiver: Receiver;
    try {
      receiver = new Receiver(context, request, payload, checkSize);
    } catch (error) {
      return done(error as Error);
    }
    parse(receiver, done);
  };
}

/** Gives the routes of a plugin their bodies as bytes. An empty body is undefined. */
export function takeBytes(app: App, context: Context, types: string[]): void {
  const checkSize = (bytes: number): void =>
    checkLimit(context.limits, 'maxBodyBytes', bytes, 'bytes');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(
    types,
    parser(context, checkSize, (receiver, done) => receiver.receive(done)),
  );
}

/** Gives the routes of a plugin their bodies as a `ByteStream`, which is still unread. */
export function takeFiles(app: App, context: Context, type: string): void {
  const checkSize = (bytes: number): void =>
    checkLimit(context.limits, 'maxFileBytes', bytes, 'bytes');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(
    type,
    parser(context, checkSize, (receiver, done) => done(null, receiver)),
  );
}

/** Room for settings with two matrices at full precision. No more, since the main thread parses them. */
function largestSettingsBytes({ maxInputs, maxOutputs }: Limits): number {
  return (1 << 20) + 2 * 48 * maxInputs ** 2 + 1024 * (maxInputs + maxOutputs);
}

export function takeJson(app: App, context: Context): void {
  const { limits } = context;
  const checkSize = (bytes: number): void => {
    checkLimit(limits, 'maxBodyBytes', bytes, 'bytes');
    if (bytes <= largestSettingsBytes(limits)) return;
    throw new LwprError(
      'LWPR_TOO_LARGE',
      `the request comes to ${bytes} bytes, more than the settings of any model within --max-inputs ${limits.maxInputs}`,
    );
  };
  const parse = (receiver: Receiver, done: Done): void => {
    receiver.receive((error, bytes) => {
      if (error || !bytes) return done(error);
      let body: unknown;
      try {
        body = parseJson(bytes as Buffer, limits);
      } catch (refusal) {
        return done(refusal as Error);
      }
      done(null, body);
    });
  };
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', parser(context, checkSize, parse));
}

/** For a route whose body is optional. */
export function emptyByDefault(request: FastifyRequest, _reply: unknown, done: () => void): void {
  if (request.body === undefined) request.body = {};
  done();
}

// Every failure leaves as {statusCode, code, error, message}.

import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { LwprError, hasCode, invalidInput, messageOf, shown } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { ACCEPTED_CODINGS } from './content-coding.js';
import type { ErrorReply } from './schemas/common.js';

export function errorBody({ statusCode, code, message }: LwprError): Static<typeof ErrorReply> {
  return { statusCode, code, error: STATUS_CODES[statusCode] as string, message };
}

export function codedError(error: unknown, request: FastifyRequest): LwprError {
  if (error instanceof LwprError) return error;
  if (hasCode(error, 'FST_ERR_CTP_INVALID_MEDIA_TYPE')) {
    return new LwprError(
      'LWPR_UNSUPPORTED_MEDIA_TYPE',
      `the Content-Type is ${shown(request.headers['content-type'])}; send 'Content-Type: application/json', or another type that /docs lists for this route`,
    );
  }
  const { statusCode = 500 } = error as { statusCode?: number };
  if (statusCode === 404) return notFound(request);
  if (statusCode < 500) return invalidInput(messageOf(error).slice(0, 200));
  return new LwprError(
    'LWPR_INTERNAL',
    `something went wrong in the service; its log has the cause under request ${request.id}`,
    { cause: error },
  );
}

export function notFound({ method, url }: FastifyRequest): LwprError {
  return new LwprError(
    'LWPR_NOT_FOUND',
    `there is no route ${method} ${url.split('?')[0].slice(0, 200)}; /docs lists them`,
  );
}

export function sendError(cause: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const error = codedError(cause, request);
  const { statusCode, code } = error;
  if (error.cause) request.log.error({ err: error.cause }, error.message);
  if ([429, 503, 507].includes(statusCode) && !hasCode(error, 'LWPR_DAMAGED', 'LWPR_NEWER_RELEASE'))
    reply.header('retry-after', 1);
  if (statusCode === 415 && request.headers['content-encoding'])
    reply.header('accept-encoding', ACCEPTED_CODINGS);
  if (statusCode === 401) reply.header('www-authenticate', 'Bearer');
  // Fastify closes a connection whose body was refused, and a client that is still sending then
  // sees a reset instead of the reason. Node reads past the rest, within --client-timeout.
  reply.removeHeader('connection');
  // A client that awaits 100 Continue may or may not still send its body, so the connection cannot be reused.
  if (code === 'LWPR_SHUTTING_DOWN' || request.response?.isClientWaiting)
    reply.header('connection', 'close');
  // A download may have set these before its first chunk failed.
  reply.removeHeader('content-length').removeHeader('content-disposition');
  void reply
    .code(statusCode)
    .type('application/json; charset=utf-8')
    .send(JSON.stringify(errorBody(error)));
}

/** For what Node refuses before there is a request. */
export function clientErrorHandler({
  clientTimeout,
}: Limits): (cause: Error, socket: Socket) => void {
  return (cause, socket) => {
    if (!socket.writable || hasCode(cause, 'ECONNRESET')) return void socket.destroy();
    const error = hasCode(cause, 'ERR_HTTP_REQUEST_TIMEOUT')
      ? new LwprError(
          'LWPR_TIMEOUT',
          `the request did not arrive within --client-timeout, which is ${clientTimeout} s`,
        )
      : invalidInput(`the request is not valid HTTP: ${cause.message}`);
    const body = JSON.stringify(errorBody(error));
    const head = [
      `HTTP/1.1 ${error.statusCode} ${STATUS_CODES[error.statusCode]}`,
      'Content-Type: application/json',
      `Content-Length: ${Buffer.byteLength(body)}`,
      'Connection: close',
    ];
    socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
  };
}

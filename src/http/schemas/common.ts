import { STATUS_CODES } from 'node:http';
import Type, { type TSchema } from 'typebox';
import { ERRORS, type ErrorCode } from '../../base/errors.js';
import { SOURCE_PATTERN } from '../../lwpr/sources.js';

export const CLOSED = { additionalProperties: false } as const;

export function name(description: string, example: string): Type.TString {
  return Type.String({
    pattern: '^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$',
    description,
    examples: [example],
  });
}

/** @param byDefault Says which source it is without a name. */
export function sourceName(byDefault: string): Type.TOptional<Type.TString> {
  return Type.Optional(
    Type.String({
      pattern: SOURCE_PATTERN.source,
      description: `Who teaches or asks. An auto model adds to a prediction what this source has just taught it, and a classic model ignores it. ${byDefault}`,
      examples: ['left-arm'],
    }),
  );
}

export const ModelId = name("The model's id.", 'arm');
export const ModelParams = Type.Object({ id: ModelId });
export const NoQuery = Type.Object({}, CLOSED);
export const NoContent = Type.Null({ description: 'Done.' });

export function list<Item extends TSchema>(item: Item, description?: string): Type.TArray<Item> {
  return Type.Array(item, description ? { description } : {});
}

export const Numbers = list(Type.Number());
export const Matrix = list(Numbers);
export const Count = Type.Integer({ minimum: 0 });

export function bytes(description: string): Type.TUnsafe<Uint8Array> {
  return Type.Unsafe<Uint8Array>({ type: 'string', format: 'binary', description });
}

/** A body or reply with a schema for each content type. */
export function content(description: string, schemas: Record<string, TSchema>): object {
  const entries = Object.entries(schemas).map(([type, schema]) => [type, { schema }]);
  return { description, content: Object.fromEntries(entries) as object };
}

export const ErrorReply = Type.Object({
  statusCode: Type.Integer(),
  code: Type.String({
    description: 'Identifies the kind of error. It stays the same between releases.',
  }),
  error: Type.String(),
  message: Type.String({ description: 'What went wrong, where, and how to fix it.' }),
});

export const ANY_ROUTE: ErrorCode[] = [
  'LWPR_INVALID_INPUT',
  'LWPR_UNAUTHORIZED',
  'LWPR_READ_ONLY',
  'LWPR_FOREIGN_ORIGIN',
  'LWPR_INTERNAL',
  'LWPR_SHUTTING_DOWN',
];
export const ON_MODEL: ErrorCode[] = [
  'LWPR_MODEL_NOT_FOUND',
  'LWPR_DAMAGED',
  'LWPR_NEWER_RELEASE',
  'LWPR_BEHIND',
  'LWPR_OUT_OF_MEMORY',
  'LWPR_WORKER_FAILED',
  'LWPR_STORE_UNAVAILABLE',
];
export const WITH_BODY: ErrorCode[] = [
  'LWPR_TIMEOUT',
  'LWPR_TOO_LARGE',
  'LWPR_UNSUPPORTED_MEDIA_TYPE',
  'LWPR_BUSY',
];
export const ON_WRITE: ErrorCode[] = [
  'LWPR_STORE_UNAVAILABLE',
  'LWPR_DISK_FULL',
  'LWPR_OUT_OF_MEMORY',
];

/** A reply for each status among these codes. */
export function errorReplies(...groups: (ErrorCode | ErrorCode[])[]): Record<number, TSchema> {
  const codes = [...new Set(groups.flat())];
  const statuses = [...new Set(codes.map((code) => ERRORS[code][0]))];
  return Object.fromEntries(
    statuses.map((statusCode) => {
      const own = codes.filter((code) => ERRORS[code][0] === statusCode);
      const example = {
        statusCode,
        code: own[0],
        error: STATUS_CODES[statusCode],
        message: ERRORS[own[0]][1],
      };
      const description = own.map((code) => `\`${code}\`: ${ERRORS[code][1]}`).join('\n\n');
      return [statusCode, Type.Object(ErrorReply.properties, { description, examples: [example] })];
    }),
  );
}

import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type { FastifyBaseLogger, FastifyInstance, RawServerDefault } from 'fastify';
import type { RawReplyDefaultExpression, RawRequestDefaultExpression } from 'fastify';
import type { Codec } from '../wire/codec.js';
import type { Limits } from '../base/limits.js';
import type { Backlog } from '../models/admission/backlog.js';
import type { Models } from '../models/models.js';
import type { Tunings } from '../tuning/tunings.js';

export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

/** What routes work with. */
export interface Context {
  models: Models;
  tunings: Tunings;
  codec: Codec;
  limits: Limits;
  /** Large bodies, from their first byte until they are answered. */
  uploads: Backlog;
}

/** Who may call a route when keys are set. Each level includes those before it. */
export const ACCESS_LEVELS = ['public', 'predict', 'read', 'full'] as const;
export type Access = (typeof ACCESS_LEVELS)[number];

declare module 'fastify' {
  interface FastifyRequest {
    /** The access that the caller was granted. */
    access: Access;
  }

  interface FastifyContextConfig {
    /** By default a GET needs `read`, and all else `full`. */
    access?: Access;
    /** A success is logged at debug, because there are many. */
    isFrequent?: boolean;
  }
}

// Who may call the service: bearer keys, or without keys anyone but a foreign web page.

import { hash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import type { FastifyRequest } from 'fastify';
import { LwprError } from '../base/errors.js';
import { ACCESS_LEVELS, type Access } from './context.js';

export interface AccessOptions {
  apiKeys: string[];
  readKeys: string[];
  predictKeys: string[];
  corsOrigins: string[];
  allowedHosts: string[];
}

/** All digests have the same length, so comparing them does not leak a key's length. */
function digest(key: string): Buffer {
  return hash('sha256', key, 'buffer');
}

export function accessOf(method: string | string[], config?: { access?: Access }): Access {
  return config?.access ?? (method === 'GET' || method === 'HEAD' ? 'read' : 'full');
}

/** Throws unless the access that a key gives includes the one that is needed. */
export function checkAccess(access: Access, needed: Access): void {
  if (ACCESS_LEVELS.indexOf(access) >= ACCESS_LEVELS.indexOf(needed)) return;
  const allowed = access === 'read' ? 'read and predict' : 'predict and fetch a predictor';
  const others = needed === 'read' ? '--read-keys or --api-keys' : '--api-keys';
  throw new LwprError('LWPR_READ_ONLY', `this key may only ${allowed}; use one of ${others}`);
}

export class AccessControl {
  private readonly keys: { digest: Buffer; access: Access }[];
  private lastTrustedHost?: string;

  constructor(private readonly options: AccessOptions) {
    const byAccess = {
      predict: options.predictKeys,
      read: options.readKeys,
      full: options.apiKeys,
    };
    this.keys = Object.entries(byAccess).flatMap(([access, keys]) =>
      keys.map((key) => ({ digest: digest(key), access: access as Access })),
    );
  }

  /** Throws unless the request has the access needed, and returns the access that it has. */
  admit(request: FastifyRequest, needed: Exclude<Access, 'public'>): Access {
    if (!this.keys.length) {
      this.refuseForeignPages(request);
      return 'full';
    }
    const access = this.accessByKey(request.headers.authorization);
    checkAccess(access, needed);
    return access;
  }

  private accessByKey(authorization = ''): Access {
    const key = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (!key)
      throw new LwprError(
        'LWPR_UNAUTHORIZED',
        "this service needs a key; send 'Authorization: Bearer KEY'",
      );
    const given = digest(key);
    // Every key is compared, so the time does not tell which one matched.
    const match = this.keys.filter((known) => timingSafeEqual(known.digest, given)).pop();
    if (!match) throw new LwprError('LWPR_UNAUTHORIZED', "the key is not one of this service's");
    return match.access;
  }

  /** Without keys, any web page that the user visits could otherwise call the service through their browser. */
  private refuseForeignPages({ headers }: FastifyRequest): void {
    const { host, origin } = headers;
    if (host !== this.lastTrustedHost && host !== undefined) {
      if (!this.isTrustedHost(host)) {
        throw new LwprError(
          'LWPR_FOREIGN_ORIGIN',
          `a service without keys does not answer to the host name '${host.slice(0, 100)}'; add it to --allowed-hosts, or set --api-keys`,
        );
      }
      this.lastTrustedHost = host;
    }
    // A plain GET by an image or script tag has no Origin. Following a link to the API is harmless.
    const site = headers['sec-fetch-site'];
    const isEmbedded =
      (site === 'cross-site' || site === 'same-site') && headers['sec-fetch-dest'] !== 'document';
    if (origin === undefined ? !isEmbedded : this.isTrustedOrigin(origin, host)) return;
    throw new LwprError(
      'LWPR_FOREIGN_ORIGIN',
      `a service without keys refuses pages from ${origin?.slice(0, 100) ?? 'other sites'}; add the origin to --cors-origins`,
    );
  }

  private isTrustedOrigin(origin: string, host?: string): boolean {
    return (
      origin === `http://${host}` ||
      origin === `https://${host}` ||
      this.options.corsOrigins.includes(origin)
    );
  }

  /**
   * DNS rebinding needs a domain that the attacker controls, so IP addresses and names without a dot are
   * safe.
   */
  private isTrustedHost(host: string): boolean {
    const name = host.toLowerCase().replace(/:\d+$/, '');
    const isAddress = isIP(name.replace(/^\[(.*)\]$/, '$1')) !== 0;
    return (
      isAddress ||
      !name.includes('.') ||
      name.endsWith('.localhost') ||
      this.options.allowedHosts.includes(name)
    );
  }
}

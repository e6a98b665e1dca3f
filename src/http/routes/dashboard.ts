// The dashboard's static files.

import { readFileSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { extname, posix, sep } from 'node:path';
import type { App } from '../context.js';

const FOLDER = new URL('../../dashboard/', import.meta.url);
const TYPES: Record<string, string | undefined> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

/** The dashboard shares these with the service. They import nothing but each other. */
const SHARED_MODULES = [
  '../base/line.js',
  '../shape/column-names.js',
  '../shape/learner-capabilities.js',
  '../shape/rows.js',
  '../lwpr/error-sums.js',
  '../lwpr/settings/lengths.js',
  '../lwpr/sources.js',
  '../formats/table/writer.js',
  '../tuning/held-out.js',
  '../tuning/held-out-scores.js',
  '../tuning/spread.js',
];

const HEADERS = {
  // No outside request, no inline script, and no other site's frame around it.
  'content-security-policy':
    "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
};

export function dashboardRoutes(app: App): void {
  const files = new Map<string, URL | string>(
    readdirSync(FOLDER, { recursive: true, encoding: 'utf8' })
      .map((path) => path.replaceAll(sep, '/'))
      .map((name) => [name, new URL(name, FOLDER)]),
  );
  for (const name of ['uPlot.iife.min.js', 'uPlot.min.css'])
    files.set(name, createRequire(import.meta.url).resolve(`uplot/dist/${name}`));
  for (const name of SHARED_MODULES) files.set(name, new URL(name, FOLDER));
  for (const [name, path] of files) {
    const type = TYPES[extname(name)];
    if (!type) continue;
    const bytes = readFileSync(path);
    app.get(name === 'index.html' ? '/' : posix.join('/dashboard', name), {
      schema: { hide: true },
      config: { access: 'public', isFrequent: true },
      handler: (_request, reply) =>
        reply.headers(HEADERS).type(`${type}; charset=utf-8`).send(bytes),
    });
  }
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { pino } from 'pino';
import { flagOf } from '#src/base/limits.js';
import { resolveOptions } from '#src/service/resolve-options.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/src/cli/main.js');

/** For child processes: without tap's loaders, and without the user's own settings. */
export const ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(NODE_OPTIONS|LWPR_|_?TAP|npm_)/.test(name)),
);

export function scratch(t) {
  const folder = mkdtempSync(join(tmpdir(), 'lwpr-test-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A copy of a running service's directory, which is what a kill would leave at this moment. */
export function asIfKilled(t, { dataDir }) {
  const copy = scratch(t);
  cpSync(dataDir, copy, { recursive: true });
  return copy;
}

export async function until(condition, what) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(5)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`gave up waiting for ${what}`);
}

const agent = new Agent({ keepAlive: true });

/** Sends typed arrays as bytes, strings as JSON text, and all else as JSON. */
export function httpClient(url, defaultHeaders = {}) {
  const send = (method, path, body, headers) =>
    new Promise((resolve, reject) => {
      const isBytes = ArrayBuffer.isView(body);
      const payload = isBytes
        ? Buffer.from(body.buffer, body.byteOffset, body.byteLength)
        : typeof body === 'string'
          ? body
          : JSON.stringify(body);
      const typed =
        body === undefined
          ? {}
          : {
              'content-type': isBytes ? 'application/octet-stream' : 'application/json',
              'content-length': Buffer.byteLength(payload),
            };
      const all = Object.entries({ ...typed, ...defaultHeaders, ...headers }).filter(
        ([, value]) => value !== undefined,
      );
      request(url, { method, path, agent, headers: Object.fromEntries(all) }, (response) => {
        const chunks = [];
        response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
        response.on('end', () => {
          const bytes = Buffer.concat(chunks);
          const isJson = response.headers['content-type']?.includes('json') && bytes.length;
          resolve({
            status: response.statusCode,
            headers: response.headers,
            body: isJson ? JSON.parse(bytes) : bytes,
          });
        });
      })
        .on('error', reject)
        .end(payload);
    });
  const expecting =
    (method) =>
    async (...args) => {
      const { status, body } = await send(method, ...args);
      if (status >= 300) throw new Error(`${method} ${args[0]}: ${status} ${body.message}`);
      return body;
    };
  const methods = ['get', 'post', 'put', 'patch', 'delete'].map((name) => [
    name,
    expecting(name.toUpperCase()),
  ]);
  return { url, send, ...Object.fromEntries(methods) };
}

/** A service in this process, on a real socket. It closes with the test. */
export async function serve(t, flags = {}) {
  const { startService } = await import('#src/service/service.js');
  const dataDir = flags.dataDir ?? scratch(t);
  const logs = [];
  const options = resolveOptions({ port: 0, numThreads: 2, ...flags, dataDir });
  const log = pino({ level: options.logLevel }, { write: (line) => logs.push(JSON.parse(line)) });
  const service = await startService(options, log);
  t.teardown(() => service.close());
  return { ...httpClient(service.url), service, dataDir, logs, close: () => service.close() };
}

export function argumentsOf(flags) {
  return Object.entries(flags).flatMap(([name, value]) =>
    value === true ? [flagOf(name)] : [flagOf(name), String(value)],
  );
}

/** A process whose output is collected. It is killed with the test. */
export function launch(t, [program, ...args], options = {}) {
  // tap puts its loaders back into every child's NODE_OPTIONS, and they change what signals do.
  const nodeOptions = `NODE_OPTIONS=${options.env?.NODE_OPTIONS ?? ''}`;
  const child = spawn('/usr/bin/env', [nodeOptions, program, ...args], { env: ENV, ...options });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  const stop = (signal = 'SIGTERM') => (child.kill(signal), ended);
  t.teardown(() => stop('SIGKILL'));
  const printed = (pattern) =>
    until(() => {
      const match = pattern.exec(output.stdout + output.stderr);
      if (!match && child.exitCode !== null)
        throw new Error(`${program} ended: ${output.stdout}${output.stderr}`);
      return match;
    }, pattern);
  return { child, output, ended, stop, printed };
}

/** Runs a command to its end. */
export function run(t, command, { input, ...options } = {}) {
  const { child, ended } = launch(t, command, options);
  child.stdin.on('error', () => undefined).end(input);
  return ended;
}

export const lwpr = (t, args, options) => run(t, [process.execPath, CLI, ...args], options);

export async function listening(running) {
  const [, url] = await running.printed(/listening on (http:[^\s"]+)/);
  return { ...httpClient(url.replace('0.0.0.0', '127.0.0.1')), ...running };
}

/** The service as a process of its own. */
export async function spawnService(t, flags = {}, { prefix = [], env } = {}) {
  const dataDir = flags.dataDir ?? scratch(t);
  const args = argumentsOf({ port: 0, numThreads: 2, ...flags, dataDir });
  const running = launch(t, [...prefix, process.execPath, CLI, 'serve', ...args], {
    env: { ...ENV, ...env },
  });
  return { ...(await listening(running)), dataDir };
}

export function refused(t, response, status, code, message = /./) {
  t.match(
    response,
    { status, body: { statusCode: status, code, message } },
    `${status}: ${message}`,
  );
}

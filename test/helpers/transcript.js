// Requests and commands whose results were recorded from a release. See test/fixtures/README.md.
import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';

export const releaseFixture = (name) => new URL(`../fixtures/release-0.1/${name}`, import.meta.url);

export function readRecording(name) {
  return JSON.parse(gunzipSync(fs.readFileSync(releaseFixture(`${name}.json.gz`))));
}

/** Their values are for people, or depend on the clock or the machine. Their types are kept. */
const FREE_VALUES = new Set(['message', 'memoryBytes', 'createdAt', 'hints', 'warnings', 'notes']);

const kindOf = (value) => (Array.isArray(value) ? 'array' : value === null ? 'null' : typeof value);

/** The places where `actual` lacks or changes something of `recorded`. It may have more members. */
export function losses(actual, recorded, path = '', isFree = false) {
  if (kindOf(actual) !== kindOf(recorded)) return [`${path} is ${kindOf(actual)}`];
  if (typeof recorded !== 'object' || recorded === null)
    return isFree || actual === recorded ? [] : [`${path} is ${actual}, not ${recorded}`];
  if (Array.isArray(recorded) && isFree) return [];
  if (Array.isArray(recorded) && actual.length !== recorded.length)
    return [`${path} has ${actual.length} items, not ${recorded.length}`];
  return Object.keys(recorded).flatMap((key) =>
    losses(actual[key], recorded[key], `${path}/${key}`, isFree || FREE_VALUES.has(key)),
  );
}

const KEPT_HEADERS = /^(content-type|content-disposition|location|www-authenticate|lwpr-.*)$/;

/** Sends a recorded request, and returns the reply in the form in which replies are recorded. */
export async function resend(api, { method, path, json, base64, headers }) {
  const body = base64 === undefined ? json : Buffer.from(base64, 'base64');
  const reply = await api.send(method, path, body, headers);
  return {
    status: reply.status,
    headers: Object.fromEntries(
      Object.entries(reply.headers).filter(([name]) => KEPT_HEADERS.test(name)),
    ),
    body: Buffer.isBuffer(reply.body) ? reply.body.toString('base64') : reply.body,
  };
}

// A program that was written against a release keeps working.
import { once } from 'node:events';
import t from 'tap';
import { WebSocket } from 'ws';
import { document } from '../helpers/openapi.js';
import { serve } from '../helpers/service.js';
import { losses, readRecording, resend } from '../helpers/transcript.js';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems'];

/** The places where the schema `wide` refuses a value that `narrow` allows. */
function refusals(wide, narrow, path, side) {
  if (!wide) return [`${path} is gone`];
  const below = (a, b, name) => refusals(a, b, `${path}/${name}`, side);
  if (narrow.anyOf) return narrow.anyOf.flatMap((branch, i) => below(wide, branch, i));
  if (wide.anyOf) {
    const fits = wide.anyOf.some(
      (branch) => !below({ default: wide.default, ...branch }, narrow, '').length,
    );
    return fits ? [] : [`${path} has lost a form`];
  }
  const isTighter = (name, sign) => name in wide && !(sign * (narrow[name] - wide[name]) >= 0);
  const problems = [
    wide.type !== narrow.type && `its type is ${wide.type}, beside ${narrow.type}`,
    wide.pattern && wide.pattern !== narrow.pattern && 'its pattern',
    wide.enum && !narrow.enum?.every((one) => wide.enum.includes(one)) && 'its choices',
    ...LOWER_BOUNDS.map((name) => isTighter(name, 1) && name),
    ...UPPER_BOUNDS.map((name) => isTighter(name, -1) && name),
    ...(wide.required ?? []).map((name) => !narrow.required?.includes(name) && `requires ${name}`),
    side === 'request' &&
      'default' in narrow &&
      JSON.stringify(wide.default) !== JSON.stringify(narrow.default) &&
      'its default',
  ];
  // Requests and replies alike may gain members, so only the released ones are compared.
  const members = Object.keys((side === 'request' ? narrow : wide).properties ?? {});
  return [
    ...problems.filter(Boolean).map((problem) => `${path}: ${problem}`),
    ...(narrow.items ? below(wide.items, narrow.items, 'items') : []),
    ...members.flatMap((name) =>
      narrow.properties?.[name]
        ? below(wide.properties?.[name], narrow.properties[name], name)
        : [`${path}/${name} is gone`],
    ),
  ];
}

function operationBreaks(now, released, path) {
  if (!now) return [`${path} is gone`];
  const parameterOf = ({ parameters = [] }, { name, in: place }) =>
    parameters.find((other) => other.name === name && other.in === place);
  const successes = Object.entries(released.responses).filter(([status]) => status < 300);
  return [
    ...losses(now, { operationId: released.operationId, security: released.security }, path),
    ...(released.parameters ?? []).flatMap((one) =>
      refusals(parameterOf(now, one)?.schema, one.schema, `${path} ${one.name}`, 'request'),
    ),
    ...(now.parameters ?? [])
      .filter((one) => one.required && !parameterOf(released, one)?.required)
      .map(({ name }) => `${path} requires ${name}`),
    ...Object.entries(released.requestBody?.content ?? {}).flatMap(([type, { schema }]) =>
      refusals(now.requestBody?.content[type]?.schema, schema, `${path} ${type}`, 'request'),
    ),
    ...successes.flatMap(([status, { content = {} }]) =>
      Object.entries(content).flatMap(([type, { schema }]) => {
        const current = now.responses[status]?.content?.[type]?.schema;
        const place = `${path} ${status} ${type}`;
        return current ? refusals(schema, current, place, 'reply') : [`${place} is gone`];
      }),
    ),
  ];
}

const breaks = (now) =>
  Object.entries(readRecording('openapi').paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, operation]) =>
      operationBreaks(now.paths[path]?.[method], operation, `${method} ${path}`),
    ),
  );

const CORRECTED = [
  // They take a lesser key too.
  'post /models/{id}/predict/security/0/bearer/0 is predict, not read',
  'get /models/{id}/stream/security/0/bearer/0 is predict, not read',
  // Random rows of a path gave a misleading score. Other rows are held out as they were released.
  'post /tunings holdOut: its default',
  'post /tunings application/json/holdOut: its default',
];

t.test('the OpenAPI document allows every released request, and keeps every reply', (t) => {
  t.same(breaks(document), CORRECTED);

  const json = (part) => part.content['application/json'].schema;
  const edits = [
    (paths) => delete paths['/models/{id}/duplicate'],
    (paths) => paths['/models/{id}/fields'].get.parameters.shift(),
    (paths) => delete json(paths['/models'].post.requestBody).properties.deadband,
    (paths) => (json(paths['/models'].post.requestBody).properties.wPrune.maximum = 0.5),
    (paths) => json(paths['/models'].post.requestBody).required.push('name'),
    (paths) => delete json(paths['/models/{id}'].get.responses[200]).properties.pruned,
    (paths) => json(paths['/models/{id}'].get.responses[200]).required.shift(),
  ];
  for (const edit of edits) {
    const edited = structuredClone(document);
    edit(edited.paths);
    t.equal(breaks(edited).length, CORRECTED.length + 1, `the check notices ${edit}`);
  }
  t.end();
});

t.test('recorded requests get the recorded replies', async (t) => {
  const api = await serve(t, { apiKeys: 'full', readKeys: 'read' });
  const { exchanges, stream, metrics } = readRecording('http');
  const auth = { authorization: 'Bearer full' };
  for (const { request, reply } of exchanges)
    t.same(losses(await resend(api, request), reply), [], `${request.method} ${request.path}`);

  const socket = new WebSocket(api.url.replace('http', 'ws') + stream.path, { headers: auth });
  t.teardown(() => socket.terminate());
  await once(socket, 'open');
  for (const { text, base64, reply } of stream.exchanges) {
    socket.send(text ?? Buffer.from(base64, 'base64'));
    const [data, isBinary] = await once(socket, 'message');
    t.same(losses(isBinary ? data.toString('base64') : JSON.parse(data), reply), [], 'stream');
  }

  const lines = String(await api.get('/metrics', undefined, auth)).split('\n');
  t.same(
    metrics.filter((line) => !lines.includes(line)),
    [],
    'every metric is there',
  );
});

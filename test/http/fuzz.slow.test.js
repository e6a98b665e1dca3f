// Requests made from the OpenAPI document's schemas, and then bent.
import t from 'tap';
import { CROSS, crossData, seeded, times, trained } from '../helpers/data.js';
import { exampleOf, fits, jsonSchemaOf, mismatch, operations } from '../helpers/openapi.js';
import { serve } from '../helpers/service.js';

const random = seeded(6);
const pick = (list) => list[Math.floor(random() * list.length)];
const ODD = [
  null,
  true,
  '',
  '3',
  '../x',
  '\0',
  '\ud800',
  'é'.repeat(2000),
  -1,
  0,
  0.5,
  2 ** 31,
  1e50,
  1e308,
  5e-324,
  [],
  [[]],
  [[[1]]],
  [null],
  {},
  { length: 2 },
];

function generate(schema, oddness) {
  if (random() < oddness) return pick(ODD);
  if (schema.anyOf) return generate(pick(schema.anyOf), oddness);
  if (schema.enum) return pick(schema.enum);
  if (schema.type === 'array')
    return times(pick([2, 2, 2, 1, 0]), () => generate(schema.items, oddness));
  if (schema.type === 'boolean') return random() < 0.5;
  if (schema.type === 'integer') return pick([1, 1, 2, 2, 3]);
  if (schema.type === 'number')
    return pick([random(), random(), schema.minimum ?? -1, schema.maximum ?? 1]);
  if (schema.type === 'string') return pick(['arm', 'arm', 'arm', 'other', 'kept']);
  const example = schema.examples?.[0] ?? {};
  const names = Object.keys(schema.properties ?? {}).filter(
    (name) => random() < (schema.required?.includes(name) ? 0.97 : 0.12),
  );
  const valueOf = (name) =>
    name in example && random() < 0.5 ? example[name] : generate(schema.properties[name], oddness);
  return Object.fromEntries([
    ...names.map((name) => [name, valueOf(name)]),
    ...(random() < oddness ? [[pick(['constructor', 'w_gen', 'z']), 1]] : []),
  ]);
}

const FILE = trained(CROSS, crossData(20)).toFile();
const AUTO_FILE = trained({ nIn: 2, nOut: 1, learner: 'auto' }, crossData(20)).toFile();
const escaped = (value) => encodeURIComponent(String(value).toWellFormed());

function requestFor({ method, path, parameters = [], requestBody }, tuning) {
  const existing = { id: path.startsWith('/tunings') ? tuning : 'arm', name: 'kept' };
  const oddness = pick([0, 0.03, 0.2]);
  const queryShare = pick([0, 0, 0.1, 0.4]);
  const [query, headers] = [[], {}];
  for (const { name, schema, in: place } of parameters) {
    const value = escaped(generate(schema, oddness));
    if (place === 'path')
      path = path.replace(`{${name}}`, (random() < 0.6 && existing[name]) || value || 'none');
    else if (random() < queryShare && place === 'query') query.push(`${name}=${value}`);
    else if (random() < 0.3 && place === 'header') headers[name] = value;
  }
  let body;
  if (requestBody) {
    const schema = jsonSchemaOf(requestBody);
    const type =
      random() < 0.7 && schema
        ? 'application/json'
        : pick([...Object.keys(requestBody.content), 'text/plain', ';']);
    headers['content-type'] = type;
    headers.accept = pick(['*/*', '*/*', 'text/csv', 'application/octet-stream', 'x;q=no']);
    const cells = times(pick([2, 3, 6]), () => (random() < oddness ? pick(ODD) : random()));
    const others = [
      FILE,
      AUTO_FILE,
      FILE.subarray(0, 1000 * random()),
      Float64Array.from(cells, Number),
      Buffer.from(cells.join(pick([',', ';', '\n', '"']))),
    ];
    body =
      type === 'application/json'
        ? JSON.stringify(random() < 0.15 ? exampleOf(requestBody) : generate(schema, oddness))
        : pick(others);
  }
  return [method, query.length ? `${path}?${query.join('&')}` : path, body, headers];
}

t.test('no request gets a 500, and a 4xx changes nothing', async (t) => {
  const api = await serve(t, {
    sync: 'interval',
    maxModels: 5,
    maxSnapshots: 3,
    maxInputs: 8,
    maxOutputs: 8,
  });
  const state = async () => {
    const { models } = await api.get('/models');
    const details = models.map(async (model) => [
      { ...model, memoryBytes: 0 },
      await api.get(`/models/${model.id}/file`),
      await api.get(`/models/${model.id}/snapshots`),
    ]);
    return JSON.stringify(await Promise.all(details));
  };
  const problems = [];
  const neverSucceeded = new Set(operations.map(({ operationId }) => operationId));
  // Any change to a schema changes the draws, and some routes accept few of them.
  for (let round = 0; round < (neverSucceeded.size > 1 ? 400 : 60); round++) {
    for (const { id } of (await api.get('/models')).models) await api.delete(`/models/${id}`);
    await api.put('/models/arm/file', round % 2 ? AUTO_FILE : FILE);
    await api.post('/models/arm/snapshots', { name: 'kept' });
    const { id: tuning } = await api.post('/tunings', { ...crossData(20), budgetSeconds: 0.001 });
    let before = await state();
    for (const operation of operations) {
      if (round >= 60 && !neverSucceeded.has(operation.operationId)) continue;
      const request = requestFor(operation, tuning);
      const reply = await api.send(...request);
      const after = operation.method === 'GET' ? before : await state();
      const isJson = request[3]['content-type'] === 'application/json';
      const problem =
        (reply.status >= 500 && reply.body.message) ||
        mismatch(operation, reply) ||
        (reply.status >= 400 && after !== before && 'a model changed') ||
        (reply.status < 300 &&
          isJson &&
          !fits(jsonSchemaOf(operation.requestBody), JSON.parse(request[2])) &&
          'the schema refuses it');
      if (problem) problems.push(`${request.slice(0, 3).join(' ').slice(0, 200)}: ${problem}`);
      if (reply.status < 300) neverSucceeded.delete(operation.operationId);
      if (reply.status === 202) await api.delete(`/tunings/${reply.body.id}`);
      before = after;
    }
  }
  t.same(problems, []);
  t.same([...neverSucceeded], ['stream'], 'every other route was reached past its checks');
});

t.test('the examples fit their schemas', (t) => {
  const parts = operations
    .flatMap(({ requestBody, responses }) => [requestBody, ...Object.values(responses)])
    .filter(exampleOf);
  t.ok(parts.length > 50 && parts.every((part) => fits(jsonSchemaOf(part), exampleOf(part))));
  t.end();
});

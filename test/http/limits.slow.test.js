import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { CROSS, crossData, packed, trained, updateOf } from '../helpers/data.js';
import { refused, serve, until } from '../helpers/service.js';

const file = trained(CROSS, crossData(10)).toFile();
const predict = (api, body) => api.send('POST', '/models/arm/predict', body);
const create = (api, settings) => api.send('POST', '/models', { ...CROSS, ...settings });
const nested = (depth) =>
  `{"x": [0, 0], "include": ${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;

/** A limit, its value, and a request of a given size. */
const CASES = [
  ['max-inputs', 70, (api, nIn) => create(api, { nIn })],
  ['max-inputs', 70, (api, nIn) => api.send('PATCH', '/models/arm', { nIn })],
  [
    'max-inputs',
    70,
    (api, nIn) => api.send('PUT', `/models/m${nIn}/file`, new Lwpr({ nIn, nOut: 1 }).toFile()),
  ],
  ['max-outputs', 9, (api, nOut) => create(api, { nOut })],
  ['max-rows', 50, (api, rows) => api.send('POST', '/models/arm/update', crossData(rows))],
  ['max-rows', 50, (api, rows) => predict(api, packed({ x: crossData(rows).x }))],
  ['max-body-bytes', 300_000, (api, bytes) => predict(api, '{"x": [0, 0]}'.padEnd(bytes))],
  ['max-body-bytes', 300, (api, bytes) => api.send('PATCH', '/models/arm', '{}'.padEnd(bytes))],
  [
    'max-reply-bytes',
    4800,
    (api, bytes) => predict(api, { x: crossData(Math.ceil(bytes / 48)).x, include: ['hessian'] }),
  ],
  [
    'max-file-bytes',
    file.length + 9,
    (api, bytes) => api.send('PUT', `/models/m${bytes}/file`, Buffer.concat([file], bytes)),
  ],
  ['max-models', 2, (api) => create(api), 409, 'LWPR_TOO_MANY'],
  ['max-snapshots', 1, (api) => api.send('POST', '/models/arm/snapshots'), 409, 'LWPR_TOO_MANY'],
];

async function serveArm(t, flags) {
  const api = await serve(t, { numThreads: 1, ...flags });
  await api.post('/models', { id: 'arm', ...CROSS });
  return api;
}

for (const [flag, value, send, status = 413, code = 'LWPR_TOO_LARGE'] of CASES) {
  t.test(`--${flag}, just under and just over`, async (t) => {
    const api = await serveArm(t, {
      [flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase())]: value,
    });
    t.ok((await send(api, value)).status < 300);
    refused(t, await send(api, value + 1), status, code, new RegExp(`--${flag} is ${value}`));
  });
}

t.test('--max-json-depth, just under and just over', async (t) => {
  const api = await serveArm(t, { maxJsonDepth: 5 });
  refused(t, await predict(api, nested(5)), 400, 'LWPR_INVALID_INPUT', /include\[0\] is a list/);
  refused(t, await predict(api, nested(6)), 413, 'LWPR_TOO_LARGE', /--max-json-depth is 5/);
  t.equal(
    (await create(api, { name: '[[[[[[\\"[[[[[[' })).status,
    201,
    'brackets in text do not count',
  );
});

t.test('a body of unstated length is cut off at the limit', async (t) => {
  const api = await serveArm(t, { maxBodyBytes: 200_000 });
  for (const [padding, status] of [
    [199_987, 200],
    [199_988, 413],
  ]) {
    const sending = request(`${api.url}/models/arm/predict`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
    });
    sending.write('{"x": [0, 0]}');
    const [response] = await once(sending.end(' '.repeat(padding)), 'response');
    t.equal(response.resume().statusCode, status);
  }
});

t.test('--max-memory, just under and just over', async (t) => {
  const bytes = new Lwpr(CROSS).memoryBytes;
  refused(
    t,
    await create(await serve(t, { maxMemory: bytes - 1 })),
    503,
    'LWPR_OUT_OF_MEMORY',
    /--max-memory/,
  );
  const api = await serveArm(t, { maxMemory: bytes });
  t.equal((await create(api)).status, 201, 'an idle model makes room');
  await api.post('/models/arm/update', crossData(100));
  await api.service.models.cache.sweep();
  refused(
    t,
    await api.send('POST', '/models/arm/update', crossData(1)),
    503,
    'LWPR_OUT_OF_MEMORY',
    /--max-memory/,
  );
  t.equal((await predict(api, { x: [0, 0] })).status, 200, 'predictions go on');
});

function beginUpload(api, length) {
  const socket = connect(new URL(api.url).port, '127.0.0.1').setEncoding('utf8');
  socket.write(
    `POST /models/arm/predict HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: ${length}\r\n\r\n{"x":`,
  );
  return socket;
}

t.test('--total-queue-bytes, just under and just over', async (t) => {
  const perRequest = 2048;
  const api = await serveArm(t, { totalQueueBytes: 300_000 + 2 * perRequest });
  const socket = beginUpload(api, 200_000);
  await until(() => api.service.uploads.bytes, 'the upload to begin');
  t.equal((await predict(api, '{"x": [0, 0]}'.padEnd(100_000))).status, 200);
  refused(
    t,
    await predict(api, '{"x": [0, 0]}'.padEnd(100_001)),
    429,
    'LWPR_BUSY',
    /--total-queue-bytes/,
  );
  socket.destroy();
});

t.test('a body counts until it is answered', async (t) => {
  const api = await serveArm(t);
  const { uploads, models } = api.service;
  const body = packed(crossData(200_000));
  const update = api.post('/models/arm/update?include=', body);
  await until(
    async () => (await models.statistics()).backlogs.updates.requests,
    'the update to be queued',
  );
  t.ok(uploads.bytes > body.byteLength);
  await update;
  t.equal(uploads.bytes, 0);
});

t.test('--queue-bytes, just under and just over', async (t) => {
  const api = await serveArm(t, { queueBytes: 2 * (2048 + 24) });
  await api.service.models.use('arm', async (model) => {
    const update = (rows) => model.run(updateOf(packed(crossData(rows))));
    await t.resolves(Promise.all([update(1), update(1)]));
    await t.rejects(Promise.all([update(1), update(2)]), { code: 'LWPR_BUSY' });
  });
});

t.test('--client-timeout, under and over', async (t) => {
  const api = await serveArm(t, { clientTimeout: 1.5 });
  const [prompt, slow] = [beginUpload(api, 11), beginUpload(api, 11)];
  prompt.write('[0,0]}');
  t.match((await once(prompt, 'data'))[0], /^HTTP\/1.1 200/);
  t.match((await once(slow, 'data'))[0], /^HTTP\/1.1 408[^]*--client-timeout/);
  prompt.destroy();

  const sending = request(`${api.url}/models/arm/predict?include=hessian`, {
    method: 'POST',
    agent: false,
    headers: { 'content-type': 'application/octet-stream', accept: 'application/octet-stream' },
  });
  const [unread] = await once(sending.end(Buffer.alloc(16 * 900_000)), 'response');
  unread.on('error', () => undefined);
  const connections = () =>
    new Promise((resolve) => api.service.app.server.getConnections((_, count) => resolve(count)));
  await t.resolves(
    until(async () => (await connections()) <= 1, 'a client that does not read to be dropped'),
  );
  sending.destroy();
});

import t from 'tap';
import { has } from '../helpers/assertions.js';
import { CROSS, trained } from '../helpers/data.js';
import { exampleOf, mismatch, operations } from '../helpers/openapi.js';
import { refused, serve } from '../helpers/service.js';

const bearer = (key) => ({ authorization: key && `Bearer ${key}` });

t.test('each route answers no key, a wrong key, and a key of each kind as it should', async (t) => {
  const api = await serve(t, { apiKeys: 'full-1,full-2', readKeys: 'read-1', predictKeys: 'ask' });
  await api.post('/models', { id: 'walked', nIn: 2, nOut: 1, learner: 'auto' }, bearer('full-1'));
  await api.post('/models/walked/snapshots', { name: 'kept' }, bearer('full-1'));
  let tuning;

  for (const operation of operations) {
    const { method, path, operationId, security } = operation;
    const isPublic = ['/healthz', '/readyz'].includes(path);
    const predicts = ['predict', 'stream', 'getPredictor'].includes(operationId);
    const reads = method === 'GET' || predicts;
    const role = predicts ? 'predict' : reads ? 'read' : 'full';
    t.same(security, isPublic ? [] : [{ bearer: [role] }]);

    const ids = { importModel: 'imported', getTuning: tuning, deleteTuning: tuning };
    const url = path.replace('{id}', ids[operationId] ?? 'walked').replace('{name}', 'kept');
    const body =
      operationId === 'importModel' ? trained(CROSS).toFile() : exampleOf(operation.requestBody);
    const replies = [];
    for (const key of [undefined, 'full-3', 'ask', 'read-1', 'full-2'])
      replies.push(await api.send(method, url, body, bearer(key)));
    if (operationId === 'startTuning') tuning = replies[4].body.id;

    // The stream's route wants a WebSocket once it has let a request in.
    const statuses = replies.map(({ status }) => (status < 300 || status === 426 ? 'in' : status));
    t.same(
      statuses,
      isPublic ? Array(5).fill('in') : [401, 401, predicts ? 'in' : 403, reads ? 'in' : 403, 'in'],
      `${method} ${path}`,
    );
    t.same(replies.map((reply) => mismatch(operation, reply)).filter(Boolean), [], 'as documented');
  }
  t.ok(operations.length >= 24);
  for (const [method, path] of [
    ['HEAD', '/models/walked/file'],
    ['GET', '/dashboard/models'],
    ['GET', '/dashboard/permissions'],
    ['POST', '/dashboard/preview'],
  ])
    t.equal((await api.send(method, path, undefined, bearer('ask'))).status, 403, path);

  for (const page of [
    '/',
    '/dashboard/main.js',
    '/docs',
    '/docs/static/swagger-ui.css',
    '/openapi.json',
  ])
    t.equal((await api.send('GET', page)).status, 200, page);
  has(t, await api.send('GET', '/nothing'), {
    status: 401,
    headers: { 'www-authenticate': 'Bearer' },
  });
  t.equal((await api.send('HEAD', '/models')).status, 401);
  t.equal((await api.send('GET', '/%6dodels')).status, 401);
});

t.test('a foreign page cannot reach a service without keys', async (t) => {
  const api = await serve(t, { allowedHosts: 'robot.example.org' });
  const { port } = new URL(api.url);
  const foreign = [
    [{ origin: 'https://evil.example' }, /--cors-origins/],
    [{ origin: 'null' }, /--cors-origins/],
    [{ origin: 'http://127.0.0.1:1' }, /--cors-origins/],
    [{ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'script' }, /other sites/],
    [{ host: `evil.example:${port}`, origin: `http://evil.example:${port}` }, /--allowed-hosts/],
    [{ host: '127.0.0.1.evil.example' }, /--allowed-hosts/],
  ];
  for (const [headers, message] of foreign) {
    refused(
      t,
      await api.send('POST', '/models', CROSS, headers),
      403,
      'LWPR_FOREIGN_ORIGIN',
      message,
    );
    t.notOk(
      (await api.send('GET', '/models', undefined, headers)).headers['access-control-allow-origin'],
    );
  }
  t.same(await api.get('/models'), { models: [] });
  for (const host of [`localhost:${port}`, `[::1]:${port}`, 'lwpr:8080', 'Robot.example.org']) {
    t.equal(
      (await api.send('GET', '/models', undefined, { host, origin: `http://${host}` })).status,
      200,
      host,
    );
  }
});

t.test('CORS is opt-in, for the origins named', async (t) => {
  const origin = 'https://lab.example';
  for (const apiKeys of ['', 'key']) {
    const api = await serve(t, { corsOrigins: origin, apiKeys });
    const preflight = (from) =>
      api.send('OPTIONS', '/models', undefined, {
        origin: from,
        'access-control-request-method': 'POST',
      });
    has(t, await preflight(origin), {
      status: 204,
      headers: { 'access-control-allow-origin': origin },
    });
    t.notOk((await preflight('https://evil.example')).headers['access-control-allow-origin']);
    has(t, await api.send('POST', '/models', CROSS, { origin, ...bearer('key') }), {
      status: 201,
      headers: { 'access-control-allow-origin': origin },
    });
  }
});

import t from 'tap';
import { has } from '../helpers/assertions.js';
import { CROSS, EVERYTHING, crossData, packed, sameBytes, trained } from '../helpers/data.js';
import { refused, serve } from '../helpers/service.js';

const api = await serve(t);
const data = crossData(900);
const twin = trained(CROSS, data);
const PACKED = { accept: 'application/octet-stream' };
const doubles = (bytes) => [...new Float64Array(new Uint8Array(bytes).buffer)];

async function trainedModel(id) {
  await api.post('/models', { id, ...CROSS });
  await api.post(`/models/${id}/update`, data);
  return `/models/${id}`;
}

await t.test('a model is created, listed, described and deleted', async (t) => {
  const created = await api.send('POST', '/models', { id: 'Arm', ...CROSS });
  has(t, created, {
    status: 201,
    headers: { location: '/models/Arm' },
    body: { id: 'Arm', nData: 0, fields: [0], pruned: [0] },
  });
  refused(t, await api.send('POST', '/models', { id: 'Arm', ...CROSS }), 409, 'LWPR_MODEL_EXISTS');
  const other = await api.post('/models', created.body.settings);
  t.strictSame(other.settings, created.body.settings);
  t.same((await api.get('/models')).models.map(({ id }) => id).sort(), ['Arm', other.id].sort());
  refused(t, await api.send('GET', '/models/arm'), 404, 'LWPR_MODEL_NOT_FOUND');
  t.equal((await api.send('DELETE', '/models/Arm')).status, 204);
  refused(t, await api.send('DELETE', '/models/Arm'), 404, 'LWPR_MODEL_NOT_FOUND');
});

await t.test('of racing creates, one wins', async (t) => {
  const replies = await Promise.all(
    [1, 2, 3, 4].map((nIn) => api.send('POST', '/models', { id: 'race', nIn, nOut: 1 })),
  );
  t.same(replies.map(({ status }) => status).sort(), [201, 409, 409, 409]);
});

await t.test('replies mirror one sample or a batch', async (t) => {
  const path = await trainedModel('shapes');
  for (const x of [data.x[0], [data.x[0]], data.x]) {
    t.strictSame(
      await api.post(`${path}/predict`, { x, include: EVERYTHING }),
      twin.predict(x, { include: EVERYTHING }),
    );
  }
  const local = twin.duplicate();
  t.strictSame(
    await api.post(`${path}/update`, { x: [0.1, 0.2], y: 0.7 }),
    local.update([0.1, 0.2], 0.7),
  );
  t.strictSame(await api.post(`${path}/update`, { x: [[0, 0]], y: [[1]], include: [] }), {
    nData: 902,
  });
});

await t.test('a large body and reply, which a worker handles, give the same', async (t) => {
  const large = crossData(30_000, 2);
  const path = await trainedModel('large');
  const local = twin.duplicate();
  const same = (a, b) => t.ok(JSON.stringify(a) === JSON.stringify(b));
  same(await api.post(`${path}/update`, large), local.update(large.x, large.y));
  same(
    await api.post(`${path}/predict`, { x: large.x, include: ['hessian'] }),
    local.predict(large.x, { include: ['hessian'] }),
  );
  large.x[29_999] = [1];
  refused(
    t,
    await api.send('POST', `${path}/update`, large),
    400,
    'LWPR_INVALID_INPUT',
    /x\[29999\] has 1 value; model 'large' takes 2/,
  );
});

await t.test('packed doubles go in and come out', async (t) => {
  await api.post('/models', { id: 'packed', ...CROSS });
  const update = await api.send('POST', '/models/packed/update?include=maxW', packed(data), PACKED);
  t.equal(update.headers['lwpr-n-data'], '900');
  t.strictSame(doubles(update.body), trained(CROSS).update(data.x, data.y).maxW.flat());

  const x = [
    [0.1, 0.2],
    [9, 9],
  ];
  const { y, conf, jacobian } = twin.predict(x, { cutoff: 0.2, include: EVERYTHING });
  const predict = (query, headers) =>
    api.post(`/models/packed/predict?cutoff=0.2${query}`, packed({ x }), headers);
  t.strictSame(doubles(await predict('', PACKED)), y.flat());
  t.strictSame(
    doubles(await predict('&include=covered,jacobian&include=conf', PACKED)),
    x.flatMap((_, i) => [y[i], conf[i], jacobian[i], 1 - i].flat(2)),
  );
  const { warnings, ...reply } = await predict('');
  t.strictSame(reply, { nData: 900, y, covered: [[true], [false]] });
  t.match(warnings, [/input 'x2' is out of range: it is 9 /]);
  t.strictSame(
    doubles(await api.post('/models/packed/predict', { x, cutoff: 0.2 }, PACKED)),
    y.flat(),
  );
});

await t.test('files go out and come in, in either format and under any type', async (t) => {
  const path = await trainedModel('source');
  const types = [
    undefined,
    'application/json',
    'text/plain',
    'application/x-www-form-urlencoded',
    'nonsense',
  ];
  for (const format of ['binary', 'xml']) {
    const file = await api.get(`${path}/file?format=${format}`);
    t.ok(sameBytes(file, twin.toFile(format)));
    for (const type of types) {
      const reply = await api.send('PUT', '/models/imported/file?overwrite=true', file, {
        'content-type': type,
      });
      has(t, reply, { status: 201, body: { nData: 900, warnings: [] } });
    }
    t.ok(sameBytes(await api.get('/models/imported/file'), twin.toFile()));
  }
  const longer = Buffer.concat([trained(CROSS).toFile(), Buffer.from('more')]);
  refused(
    t,
    await api.send('PUT', `${path}/file`, longer),
    409,
    'LWPR_MODEL_EXISTS',
    /overwrite=true/,
  );
  refused(
    t,
    await api.send('PUT', `${path}/file?overwrite=true`, longer.subarray(0, 99)),
    400,
    'LWPR_INVALID_FILE',
    /cut off/,
  );
  refused(t, await api.send('PUT', '/models/none/file'), 400, 'LWPR_INVALID_FILE', /empty/);
  t.equal((await api.get(path)).nData, 900);
  t.match(await api.put(`${path}/file?overwrite=true`, longer), {
    nData: 0,
    warnings: [/4 bytes after/],
  });
});

await t.test('settings change, and copies and fields are as in the library', async (t) => {
  const path = await trainedModel('patched');
  const local = twin.duplicate();
  const changes = { diagOnly: false, meta: true, name: 'new', deadband: 0.01, inputs: ['a', 'b'] };
  local.configure(changes);
  t.strictSame((await api.patch(path, changes)).settings, local.settings);
  refused(t, await api.send('PATCH', path, { normIn: 2 }), 409, 'LWPR_SETTING_LOCKED', /normIn/);

  has(t, await api.post(`${path}/duplicate`, { id: 'copy' }), {
    id: 'copy',
    nData: 900,
    settings: local.settings,
  });
  t.match(await api.send('POST', `${path}/duplicate`), { status: 201 });
  t.strictSame(await api.post('/models/copy/update', data), local.update(data.x, data.y));
  t.equal((await api.get(path)).nData, 900);
  t.strictSame(
    await api.get('/models/copy/fields?offset=3&limit=2'),
    local.receptiveFields({ offset: 3, limit: 2 }),
  );
  t.strictSame(await api.get('/models/copy/fields?limit=1&members=c'), {
    total: local.fields[0],
    fields: [{ c: data.x[0] }],
  });
});

await t.test('a large page of fields, which a worker writes, is the same', async (t) => {
  const settings = { ...CROSS, initD: 5000 };
  await api.post('/models', { id: 'many', ...settings });
  await api.post('/models/many/update', data);
  const page = await api.get('/models/many/fields?limit=5000');
  t.ok(
    page.total > 600 &&
      JSON.stringify(page) ===
        JSON.stringify(trained(settings, data).receptiveFields({ limit: 5000 })),
  );
});

await t.test('snapshots are taken, listed, downloaded, restored and removed', async (t) => {
  const path = await trainedModel('rolled');
  has(t, await api.send('POST', `${path}/snapshots`, { name: 'Good' }), {
    status: 201,
    body: { name: 'Good', nData: 900 },
  });
  refused(
    t,
    await api.send('POST', `${path}/snapshots`, { name: 'Good' }),
    409,
    'LWPR_SNAPSHOT_EXISTS',
  );
  await api.patch(path, { deadband: 0.5 });
  await api.post(`${path}/update`, data);
  const { name } = await api.post(`${path}/snapshots`);
  t.same(
    (await api.get(`${path}/snapshots`)).snapshots.map((one) => one.name),
    ['Good', name],
  );
  t.ok(sameBytes(await api.get(`${path}/snapshots/Good`), twin.toFile()));
  has(t, await api.post(`${path}/snapshots/Good/restore`), {
    nData: 900,
    settings: twin.settings,
    progress: twin.progress,
  });
  t.ok(sameBytes(await api.get(`${path}/file`), twin.toFile()));
  await api.delete(`${path}/snapshots/Good`);
  refused(
    t,
    await api.send('POST', `${path}/snapshots/Good/restore`),
    404,
    'LWPR_SNAPSHOT_NOT_FOUND',
  );
});

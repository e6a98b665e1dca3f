import { crc32 } from 'node:zlib';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { AUTO, ridgeData } from '../helpers/auto.js';
import { sameBytes, seeded, slice, times, trained } from '../helpers/data.js';
import { httpClient, refused, serve } from '../helpers/service.js';

const data = ridgeData(300);
const PATH = '/models/arm/predictor';

for (const settings of [AUTO, { ...AUTO, learner: 'classic' }]) {
  t.test(`the tag of ${settings.learner}'s predictor follows its bytes`, async (t) => {
    let api = await serve(t);
    const get = (etag) => api.send('GET', PATH, undefined, { 'if-none-match': etag });
    const create = async (samples) => {
      await api.post('/models', { id: 'arm', ...settings });
      await api.post('/models/arm/update', samples);
    };
    await create(data);
    const { body, headers } = await get();
    const { etag } = headers;
    t.ok(sameBytes(body, trained(settings, data).toPredictor()), "it is the library's");
    has(t, headers, {
      'content-type': 'application/octet-stream',
      'content-disposition': 'attachment; filename="arm.predictor"',
    });
    t.strictSame(
      [body.toString('latin1', 0, 16), body.readUInt32LE(16), body.readUInt32LE(20)],
      ['lwpr-predictor\n\0', settings === AUTO ? 2 : 1, crc32(body.subarray(24))],
    );
    for (const known of [etag, `"other", W/${etag}`, '*'])
      has(t, await get(known), { status: 304, headers: { etag }, body: { length: 0 } }, known);
    t.equal((await get('"other"')).status, 200);

    await api.close();
    api = await serve(t, { dataDir: api.dataDir });
    t.equal((await get(etag)).status, 304, 'after a restart');
    await api.patch('/models/arm', { name: 'renamed' });
    t.equal((await get(etag)).status, 304, 'after a change that predictions do not show');
    await api.patch('/models/arm', { outputLimits: [[-1, 1]] });
    const limited = await get(etag);
    t.equal(limited.status, 200, 'after one that they do');
    await api.post('/models/arm/update', ridgeData(1, 2));
    t.equal((await get(limited.headers.etag)).status, 200, 'after a sample');

    await api.delete('/models/arm');
    refused(t, await get(etag), 404, 'LWPR_MODEL_NOT_FOUND');
    await create(ridgeData(300, 3));
    t.equal((await get(etag)).status, 200, 'for another model with the same id and count');
  });
}

t.test('a read key may get it', async (t) => {
  const { url } = await serve(t, { apiKeys: 'full', readKeys: 'read' });
  const withKey = (key) => httpClient(url, { authorization: `Bearer ${key}` });
  await withKey('full').post('/models', { id: 'arm', ...AUTO });
  t.ok(sameBytes(await withKey('read').get(PATH), new Lwpr(AUTO).toPredictor()));
  refused(t, await httpClient(url).send('GET', PATH), 401, 'LWPR_UNAUTHORIZED');
});

t.test('among many readers, each gets its own updates, and learning is unchanged', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...AUTO });
  const nDataOf = (file) => file.readDoubleLE(56);
  let isTeaching = true;
  const readers = times(4, async () => {
    while (isTeaching) await api.get(PATH);
  });
  const seen = [];
  for (let from = 0; from < 300; from += 10) {
    await api.post('/models/arm/update', slice(data, from, from + 10));
    seen.push(nDataOf(await api.get(PATH)));
  }
  isTeaching = false;
  await Promise.all(readers);
  t.strictSame(
    seen,
    times(30, (i) => 10 * (i + 1)),
  );
  t.ok(sameBytes(await api.get('/models/arm/file'), trained(AUTO, data).toFile()));
});

t.test('a model that was saved and opened has the same predictor', (t) => {
  const random = seeded(1);
  const model = new Lwpr({ nIn: 2, nOut: 2, learner: 'auto', maxFields: 9 });
  const differing = times(150, (i) => {
    model.update([Math.sin(i / 9), Math.cos(i / 7)], [Math.sin(i / 4), random()]);
    return !sameBytes(model.duplicate().toPredictor(), model.toPredictor());
  });
  t.equal(differing.indexOf(true), -1);
  t.end();
});

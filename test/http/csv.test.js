import t from 'tap';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData, csvOf, sameBytes, trained } from '../helpers/data.js';
import { refused, serve } from '../helpers/service.js';

const CSV = { 'content-type': 'text/csv' };
const settings = { ...CROSS, inputs: ['a', 'b'], outputs: ['=z'] };
const data = crossData(2000);
const twin = trained(settings, data);
const api = await serve(t);

await t.test('a table teaches and queries by column name', async (t) => {
  await api.post('/models', { id: 'arm', ...settings });
  const reordered = csvOf({ x: data.x.map(([a, b], i) => [data.y[i], b, a]) }, '=Z,B,A');
  const german = Buffer.from(
    `\ufeff${reordered.replaceAll(',', ';').replaceAll('.', ',')}`,
    'utf16le',
  );
  t.same(await api.post('/models/arm/update?include=', german, CSV), { nData: 2000 });
  t.ok(sameBytes(await api.get('/models/arm/file'), twin.toFile()));

  const { y, conf, jacobian } = twin.predict([0.1, 0.2], { include: ['conf', 'jacobian'] });
  const reply = await api.send(
    'POST',
    '/models/arm/predict?include=jacobian,covered,conf',
    'b,a\n0.2,0.1\n',
    { ...CSV, accept: 'text/csv' },
  );
  t.equal(
    String(reply.body),
    `'=z,conf(=z),"jacobian(=z;a)","jacobian(=z;b)",covered(=z)\n${[y, conf, jacobian, 1]}\n`,
  );
  has(t, reply.headers, { 'content-type': 'text/csv; charset=utf-8', 'lwpr-n-data': '2000' });
  const large = await api.post('/models/arm/predict', reordered, { ...CSV, accept: 'text/csv' });
  t.ok(String(large) === csvOf({ x: twin.predict(data.x).y }, "'=z"));
});

await t.test('a bad row refuses the whole table, unless it is to be skipped', async (t) => {
  const text = '1,2,3\n1,,3\n4,5,6\n';
  refused(
    t,
    await api.send('POST', '/models/arm/update', text, CSV),
    400,
    'LWPR_INVALID_INPUT',
    /line 2, column 2 is empty.*\?skipBadRows=true/,
  );
  t.strictSame(await api.post('/models/arm/update?include=&skipBadRows=true', text, CSV), {
    badRows: 1,
    nData: 2002,
  });
  refused(
    t,
    await api.send('POST', '/models/arm/update?skipBadRows=true', data),
    400,
    'LWPR_INVALID_INPUT',
    /text\/csv body only/,
  );
});

await t.test('shuffle learns the same rows in the order of its seed', async (t) => {
  const files = [];
  for (const [id, seed] of [
    ['s1', 1],
    ['s2', 1],
    ['s3', 2],
  ]) {
    await api.post('/models', { id, ...CROSS });
    t.strictSame(await api.post(`/models/${id}/update?shuffle=${seed}`, csvOf(data), CSV), {
      nData: 2000,
    });
    t.ok(Math.abs((await api.get(`/models/${id}`)).meanX[0] - twin.meanX[0]) < 1e-12);
    files.push(await api.get(`/models/${id}/file`));
  }
  t.same([sameBytes(files[0], files[1]), sameBytes(files[0], files[2])], [true, false]);
});

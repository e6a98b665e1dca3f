import t from 'tap';
import { CROSS, crossData } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

const api = await serve(t);
const { x, y } = crossData(300);
for (const [id, settings] of [
  ['arm', CROSS],
  ['auto', { nIn: 2, maxFields: 30 }],
]) {
  await api.post('/models', { id, ...settings, nOut: 2 });
  await api.post(`/models/${id}/update`, { x, y: y.map(([value]) => [value, -value]) });
}
const [NEAR, FAR] = [
  [0, 0],
  [9, 9],
];

for (const accept of ['text/csv', 'application/octet-stream', 'application/x-npy']) {
  t.test(`a reply in ${accept} says how many rows are not covered`, async (t) => {
    const ask = async (id, rows) => {
      const { headers } = await api.send('POST', `/models/${id}/predict`, { x: rows }, { accept });
      return [
        headers['lwpr-uncovered'],
        /no field covers.*?rows/.exec(headers['lwpr-warnings'])?.[0],
      ];
    };
    t.strictSame(await ask('arm', [FAR, NEAR, FAR]), ['2', 'no field covers 2 of 3 rows']);
    t.strictSame(await ask('arm', [NEAR]), [undefined, undefined]);
    t.strictSame(await ask('auto', [NEAR, FAR]), ['1', undefined], 'its guess is no bare 0');
  });
}

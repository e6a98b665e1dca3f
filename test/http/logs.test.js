import { gzipSync } from 'node:zlib';
import t from 'tap';
import { readPacked } from '#src/wire/packed.js';
import { seeded } from '#src/base/random.js';
import { has } from '../helpers/assertions.js';
import { sameBytes, times } from '../helpers/data.js';
import { fixture, npyOf, readLogs } from '../helpers/logs.js';
import { refused, serve, until } from '../helpers/service.js';

const CSV = { 'content-type': 'text/csv' };
const cases = (name) => fixture(`cases/${name}`);
const api = await serve(t, { maxBodyBytes: '4MiB' });
const INVALID = [400, 'LWPR_INVALID_INPUT'];

let count = 0;
async function create(settings, service = api) {
  const id = `m${count++}`;
  await service.post('/models', { id, nIn: 2, nOut: 1, learner: 'classic', ...settings });
  return `/models/${id}`;
}

async function taught(body, headers, query = '') {
  const model = await create();
  await api.post(`${model}/update?include=&${query}`, body, headers);
  return api.get(`${model}/file`);
}

async function formOf(parts) {
  const form = new FormData();
  for (const [name, bytes] of parts) form.append(name, new Blob([bytes]), `${name}.dat`);
  const response = new Response(form);
  return [
    new Uint8Array(await response.arrayBuffer()),
    { 'content-type': response.headers.get('content-type') },
  ];
}

const packedRows = async (file) =>
  Float64Array.from((await readLogs(file, { needsOutputs: true })).values);

await t.test(
  'a model without names remembers its first header, also after a restart',
  async (t) => {
    for (const learner of ['classic', 'auto']) {
      const first = await serve(t);
      const model = await create({ learner }, first);
      const blind = await first.post(`${model}/predict`, 'speed,angle\n1,2', CSV);
      t.match(blind.warnings, [/no column names/]);
      t.strictSame(await first.post(`${model}/update?include=`, cases('small.csv'), CSV), {
        nData: 60,
        columns: { inputs: ['angle', 'speed'], outputs: ['torque'] },
      });
      const expected = await first.post(`${model}/predict`, cases('small.csv'), CSV);
      await first.close();

      const again = await serve(t, { dataDir: first.dataDir });
      t.strictSame(await again.post(`${model}/predict`, cases('swapped.csv'), CSV), expected);
      const { inputs, firstHeader } = (await again.get(model)).settings;
      t.strictSame([inputs, firstHeader], [[], ['angle', 'speed', 'torque']]);
      const other = await again.send('POST', `${model}/predict`, 'ä,b\n0,0', {
        ...CSV,
        accept: 'text/csv',
      });
      t.match(String(other.body), /^y1\n/, 'replies keep their header');
      t.match(JSON.parse(other.headers['lwpr-warnings']), [
        /inputs are angle, speed, and it took ä, b/,
      ]);
    }
  },
);

await t.test('two first tables at once are learned in one order of columns', async (t) => {
  const model = await create();
  const repeated = (name) => String(cases(name)).replace(/\n[^]*/, (rows) => rows.repeat(20));
  await Promise.all(
    ['small.csv', 'swapped.csv'].map((name) => api.post(`${model}/update`, repeated(name), CSV)),
  );
  const { settings } = await api.get(model);
  const rows = await packedRows(
    repeated(settings.firstHeader[0] === 'angle' ? 'small.csv' : 'swapped.csv'),
  );
  t.ok(sameBytes(await api.get(`${model}/file`), await taught(Float64Array.of(...rows, ...rows))));
});

await t.test('every kind of log teaches what its plain rows do', async (t) => {
  const small = await taught(await packedRows(cases('small.csv')));
  const xy = await taught(await packedRows(cases('xy.npy')));
  const [x, y] = ['X.txt', 'Y.txt'].map((name) => String(cases(name)).trim().split('\n'));
  const text = await taught(await packedRows(x.map((row, i) => `${row} ${y[i]}`).join('\n')));
  const halves = String(cases('small.csv')).split(/(?<=1322.23\n)/);
  const bodies = [
    [small, cases('text.csv'), CSV],
    [small, cases('iso-time.csv'), CSV],
    [small, cases('id.csv'), CSV, 'ignore=id'],
    [small, cases('ros.csv'), CSV, 'ignore=%25time'],
    [small, gzipSync(cases('small.csv')), { 'content-type': 'application/gzip' }],
    [small, gzipSync(cases('small.csv')), {}],
    [
      small,
      ...(await formOf([
        ['log', halves[0]],
        ['log', halves[1]],
      ])),
    ],
    [xy, cases('xy.npy'), { 'content-type': 'application/x-npy' }, 'rows=60'],
    [xy, cases('xy.npy'), {}],
    [xy, cases('xy.mat'), {}, 'inputs=X&outputs=Y'],
    [xy, cases('xy.mat'), CSV],
    [
      text,
      ...(await formOf([
        ['y', cases('Y.txt')],
        ['x', cases('X.txt')],
      ])),
      'outputsFrom=y',
    ],
  ];
  for (const [i, [expected, ...request]] of bodies.entries())
    t.ok(sameBytes(await taught(...request), expected), `body ${i}`);
});

await t.test('a refusal says what works, and nothing is learned', async (t) => {
  const model = await create();
  const floats = Float32Array.from(times(180, seeded(1)));
  const [form, formType] = await formOf([['x', cases('X.txt')]]);
  const requests = [
    [cases('id.csv'), CSV, '', /leave it out with \?ignore=id/],
    [cases('two-rates.csv'), CSV, '', /\?fill=previous/],
    [floats, {}, '', /looks like float32/],
    [
      Float32Array.of(...times(900, () => 0.3), ...floats, ...floats.map(Math.sqrt)),
      {},
      '',
      /looks like float32/,
    ],
    [floats, {}, 'rows=60', /take 1440 bytes, and the body has 720, as float32/],
    [new Float64Array(6), {}, 'rows=3', /3 rows of 3 doubles take 72 bytes, and the body has 48$/],
    [{ x: [1, 2], y: 3 }, {}, 'rows=2', /rows is 2, and the body gives 1/],
    [Buffer.from('PAR1\x15\x04\x15'), {}, '', /Parquet/],
    [cases('X.txt'), CSV, 'outputsFrom=Y.txt', /multipart\/form-data/],
    [form, formType, 'outputsFrom=y', /no part 'y'; it has x/],
    [form.subarray(0, -30), formType, '', /form cannot be read/],
    [form, { 'content-type': 'multipart/form-data' }, '', /form cannot be read/],
    ['{"x": [[1, 2], [3, NaN]], "y": [1, 2]}', {}, '', /^x\[1\]\[1\] is NaN/],
    ['{"x": [[1, 2], [3, 4]], "y": [[1], [-Infinity]]}', {}, '', /^y\[1\]\[0\] is -Infinity/],
    ['{"x": [1, "NaN"], "y": NaN}', {}, '', /^x\[1\] is the text "NaN"/],
    ['{"x": [1, NaN}', {}, '', /not JSON/],
  ];
  for (const [body, headers, query, message] of requests)
    refused(
      t,
      await api.send('POST', `${model}/update?${query}`, body, headers),
      ...INVALID,
      message,
    );
  const bomb = gzipSync('1,2,3\n'.repeat(1e6));
  refused(
    t,
    await api.send('POST', `${model}/update`, bomb, CSV),
    413,
    'LWPR_TOO_LARGE',
    /unpacks.*--max-body-bytes/,
  );
  const { nData, settings } = await api.get(model);
  t.strictSame([nData, settings.firstHeader], [0, []]);
  t.equal(
    (await api.post(`${model}/update?rows=30`, floats)).nData,
    30,
    'a stated count is believed',
  );
});

await t.test('true doubles are never taken for float32', async (t) => {
  const random = seeded(2);
  const kinds = [
    () => random(),
    () => Math.fround(random()),
    () => Math.round(1000 * random()) / 100,
    () => Math.round(1000 * random()),
    (i, start) => 1.7e9 + start + i / 1000,
  ];
  let refusals = 0;
  for (let run = 0; run < 20_000; run++) {
    const start = random();
    const doubles = Float64Array.from(
      times(24 + (run % 50), (i) => kinds[run % kinds.length](i, start)),
    );
    try {
      readPacked(new Uint8Array(doubles.buffer), 1);
    } catch {
      refusals++;
    }
  }
  t.equal(refusals, 0);
});

await t.test('.npy goes in as any type, and comes back as doubles', async (t) => {
  const model = await create({ initD: 2 });
  await api.post(`${model}/update`, cases('xy.npy'));
  const query = npyOf('<f4', [2, 2], Float32Array.of(0.5, 0.25, 0, -0.5));
  const { y, conf } = await api.post(`${model}/predict`, {
    x: [
      [0.5, 0.25],
      [0, -0.5],
    ],
    include: ['conf'],
  });
  const reply = await api.send('POST', `${model}/predict?include=conf`, query, {
    accept: 'application/x-npy',
  });
  t.equal(reply.headers['content-type'], 'application/x-npy');
  t.match(String(reply.body), "{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2), }");
  t.strictSame([...(await packedRows(reply.body))], [y[0], conf[0], y[1], conf[1]].flat());
});

await t.test(
  'a time column is named when it is learned, and when it is out of range',
  async (t) => {
    const model = await create();
    t.match((await api.post(`${model}/update`, cases('stamp.csv'), CSV)).warnings, [
      /timestamp only rises.*\?ignore=timestamp/,
    ]);
    t.match((await api.post(`${model}/predict`, cases('stamp-later.csv'), CSV)).warnings, [
      /^input 'timestamp' is out of range: it is 1700003600 .* 1700000003 ± 1.73$/,
    ]);
    const auto = await create({ nIn: 1, learner: 'auto' });
    t.match((await api.post(`${auto}/update`, cases('stamp.csv'), CSV)).warnings, [
      /left out timestamp/,
    ]);
    const later = await api.post(`${auto}/predict`, cases('stamp-later.csv'), CSV);
    t.same([later.covered.flat().every(Boolean), later.warnings], [true, undefined]);
  },
);

await t.test(
  'a tuning takes the same logs, and says when held-out rows are constant',
  async (t) => {
    const tuned = async (query, body) => {
      // With this budget, the search ends because no move helps, and not by the clock.
      const { id } = await api.post(`/tunings?budgetSeconds=3000&${query}`, body);
      return until(async () => {
        const tuning = await api.get(`/tunings/${id}`);
        return tuning.status === 'done' && tuning;
      }, 'the tuning');
    };
    const { best, linearNmse, notes } = await tuned('holdOut=last', cases('ends-at-rest.csv'));
    t.strictSame([best.nmse, linearNmse, best.rmse[0] < 0.5], [[null], [null], true]);
    t.match(notes.join(), /held-out values of tau are constant/);
    // Reading on would end at the NaN in the last row, with another error.
    const wide = npyOf('<f4', [600, 300], new Float32Array(180_000).fill(NaN, -1));
    refused(t, await api.send('POST', '/tunings', wide), 413, 'LWPR_TOO_LARGE', /299 inputs/);
    t.same((await tuned('', cases('xy.mat'))).best.settings.inputs, ['X_1', 'X_2']);
    t.match((await tuned('', cases('ros.csv'))).notes[0], /time only rises/);
  },
);

await t.test("the C library's spellings are taken", async (t) => {
  const model = await create({ kernel: 'BiSquare', meta: 1, diagOnly: 0 });
  has(t, (await api.get(model)).settings, { kernel: 'bisquare', meta: true, diagOnly: false });
  await api.post(`${model}/update`, { x: [0, 0], y: 0 });
  has(t, (await api.patch(model, { kernel: 'BiSquare', meta: 0 })).settings, { meta: false });
  refused(t, await api.send('PATCH', model, { meta: 2 }), ...INVALID, /meta is 2/);
  refused(
    t,
    await api.send('PATCH', model, { init_M: 2 }),
    ...INVALID,
    /'initD' instead, which is D = MᵀM/,
  );
});

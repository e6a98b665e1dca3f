import t from 'tap';
import { CROSS, crossData, sameBytes } from '../helpers/data.js';
import { refused, serve } from '../helpers/service.js';

const api = await serve(t);
await api.post('/models', { id: 'arm', ...CROSS, normOut: 0.001 });
await api.post('/models/arm/update', crossData(100));
const [file, listing] = [await api.get('/models/arm/file'), await api.get('/models')];

const CASES = {
  'POST /models/arm/update': [
    [{ x: [1], y: [1] }, /^x has 1 value; model 'arm' takes 2$/],
    [
      {
        x: [
          [1, 2],
          [1, 2, 3],
        ],
        y: [[1], [1]],
      },
      /^x\[1\] has 3 values; model 'arm' takes 2$/,
    ],
    [
      {
        x: [
          [1, 2],
          [1, 2],
        ],
        y: [[1]],
      },
      /x has 2 samples, but y has 1/,
    ],
    [{ x: [[1, 2], 3], y: [[1], [1]] }, /x\[1\] has 1 value/],
    [{ x: [1, 2], y: [[1]] }, /x is one sample, but y is a batch/],
    [{ x: [], y: [] }, /x has 0 values/],
    [{ x: [1, 2] }, /y is missing/],
    [
      {
        x: [
          [1, 2],
          [1, null],
        ],
        y: [[1], [1]],
      },
      /x\[1\]\[1\] is null; it must be a finite number/,
    ],
    [{ x: [1, true], y: [1] }, /x\[1\] is true/],
    [{ x: [1, 2], y: ['3'] }, /y\[0\] is the text "3"/],
    ['{"x": [1, 1e999], "y": [1]}', /x\[1\] is Infinity/],
    [{ x: [1e200, 2], y: [1] }, /x\[0\] is 1e\+200.*overflow/],
    [{ x: [1, 2], y: [1e49] }, /y\[0\] is 1e\+49.*overflow/],
    [{ x: [1, 2], y: [1], weight: 2 }, /unknown key 'weight'/],
    ['{"x": [1, 2], "y": [1], "__proto__": {}}', /unknown key '__proto__'/],
    [{ x: [1, 2], y: [1], include: ['conf'] }, /include\[0\].*one of y, maxW/],
    [{ x: [1, 2], y: [1], include: null }, /include is null/],
    ['{"x": [1, 2', /not JSON/],
    ['null', /the body is null/],
    [undefined, /the body is empty/],
    [Float64Array.of(1, 2, 3, 4), /4 doubles; model 'arm' takes whole rows of 3/],
    [Float64Array.of(1, 2, 3, 1, NaN, 3), /x\[1\]\[1\] is NaN/],
    [new Uint8Array(25), /25 bytes/],
  ],
  'POST /models/arm/predict': [
    [{ x: [1, 2], cutoff: -1 }, /cutoff is -1/],
    [{ x: [1, 2], cutoff: '0.1' }, /cutoff is the text/],
    [{ x: [1, 2], include: ['slope'] }, /include\[0\]/],
    [{ x: [1, 2], y: [1] }, /unknown key 'y'/],
  ],
  'POST /models/arm/predict?cutoff=0.1': [
    [{ x: [1, 2], cutoff: 0.2 }, /both in the body and in the query/],
  ],
  'POST /models/arm/predict?cutof=0.1': [[{ x: [1, 2] }, /unknown key 'cutof'/]],
  'POST /models': [
    [{ nIn: 2 }, /nOut is missing/],
    [{ nIn: 1.5, nOut: 1 }, /nIn is 1.5; it must be a whole number/],
    [{ nIn: '2', nOut: 1 }, /nIn is the text "2"/],
    [{ ...CROSS, id: '../x' }, /id is the text "..\/x"; it must be 1 to 64 letters/],
    [{ ...CROSS, id: null }, /id is null/],
    [{ ...CROSS, init_D: 3 }, /unknown key 'init_D'; write 'initD'/],
    [
      {
        ...CROSS,
        initD: [
          [2, 1],
          [0, 2],
        ],
      },
      /not symmetric/,
    ],
    [
      {
        ...CROSS,
        initD: [
          [1, 2],
          [2, 1],
        ],
      },
      /not positive definite/,
    ],
    [{ ...CROSS, initD: [[1, 0], [0]] }, /initD\[1\] has 1 value/],
    [{ ...CROSS, initD: 0 }, /initD is 0/],
    [{ ...CROSS, normIn: [1, -1] }, /normIn\[1\] is -1/],
    [{ ...CROSS, wGen: 1 }, /wGen is 1; .*above 0 and below 1/],
    [{ ...CROSS, meta: 2 }, /meta is 2/],
    [{ ...CROSS, kernel: 'box' }, /one of gaussian, bisquare/],
    [{ ...CROSS, name: 'a\0b' }, /control characters/],
    [{ ...CROSS, inputs: ['a', 'A'] }, /inputs\[1\]/],
    [undefined, /the body is missing/],
  ],
  'PATCH /models/arm': [
    [{ wGen: 0.5, penalty: null }, /penalty is null/],
    [[], /must be an object/],
  ],
  'POST /models/arm/duplicate': [
    [{ id: 7 }, /id is 7/],
    [{ name: 'x' }, /unknown key 'name'/],
  ],
  'POST /models/arm/snapshots': [[{ name: '../x' }, /name is the text/]],
  'GET /models/..%2Fx': [[undefined, /id is the text "..\/x"/]],
  'GET /models/%zz': [[undefined, /not a valid url/]],
  'GET /models/arm/fields?output=1': [[undefined, /output is 1/]],
  'GET /models/arm/fields?limit=many': [[undefined, /limit is the text "many"/]],
  'GET /models/arm/file?format=json': [[undefined, /one of binary, xml/]],
};

for (const [route, cases] of Object.entries(CASES)) {
  await t.test(route, async (t) => {
    for (const [body, message] of cases)
      refused(t, await api.send(...route.split(' '), body), 400, 'LWPR_INVALID_INPUT', message);
  });
}

await t.test("other errors have Fastify's shape too", async (t) => {
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  refused(
    t,
    await api.send('POST', '/models/arm/update', '{}', form),
    415,
    'LWPR_UNSUPPORTED_MEDIA_TYPE',
    /application\/json/,
  );
  t.strictSame((await api.send('GET', '/nothing')).body, {
    statusCode: 404,
    code: 'LWPR_NOT_FOUND',
    error: 'Not Found',
    message: 'there is no route GET /nothing; /docs lists them',
  });
});

await t.test('none of it changed anything', async (t) => {
  t.ok(sameBytes(await api.get('/models/arm/file'), file));
  t.strictSame(await api.get('/models'), listing);
});

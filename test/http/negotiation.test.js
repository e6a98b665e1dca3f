// Content-Encoding, Accept and Expect.
import { once } from 'node:events';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import t from 'tap';
import { Receiver } from '#src/http/bodies.js';
import { CROSS, crossData, csvOf, packed, sameBytes, trained } from '../helpers/data.js';
import { refused, serve, until } from '../helpers/service.js';

const api = await serve(t, { maxBodyBytes: 500_000, maxFileBytes: 500_000 });
await api.post('/models', { id: 'arm', ...CROSS });
const twin = trained(CROSS);
const data = crossData(50);
const rows = Buffer.from(packed(data).buffer);
const update = (body, coding, type = 'application/octet-stream') =>
  api.send('POST', '/models/arm/update', body, {
    'content-encoding': coding,
    'content-type': type,
  });

const CODINGS = {
  gzip: gzipSync,
  'X-GZip': gzipSync,
  deflate: deflateSync,
  br: brotliCompressSync,
  'gzip, br': (bytes) => brotliCompressSync(gzipSync(bytes)),
  identity: (bytes) => Buffer.from(bytes),
};

for (const [coding, pack] of Object.entries(CODINGS)) {
  await t.test(`a body in ${coding} is unpacked, on every kind of route`, async (t) => {
    const bodies = {
      'application/octet-stream': rows,
      'application/json': JSON.stringify(data),
      'text/csv': csvOf(data),
    };
    for (const [type, body] of Object.entries(bodies))
      t.strictSame(
        (await update(pack(body), coding, type)).body,
        twin.update(data.x, data.y),
        type,
      );
    const headers = { 'content-encoding': coding, 'content-type': 'application/json' };
    t.equal((await api.post('/models', pack('{"nIn": 7, "nOut": 1}'), headers)).settings.nIn, 7);
    await api.put('/models/copy/file?overwrite=true', pack(twin.toFile()), headers);
    t.ok(sameBytes(await api.get('/models/copy/file'), twin.toFile()));
  });
}

await t.test('what cannot be unpacked is refused, and nothing of it is learned', async (t) => {
  for (const coding of ['zstd', 'compress', 'gzip, gzip, gzip']) {
    const reply = await update(rows, coding);
    refused(t, reply, 415, 'LWPR_UNSUPPORTED_MEDIA_TYPE', /Content-Encoding.*gzip, deflate, br/);
    t.equal(reply.headers['accept-encoding'], 'gzip, deflate, br');
  }
  for (const coding of ['gzip', 'deflate', 'br']) {
    const whole = CODINGS[coding](rows);
    for (const body of [
      rows,
      whole.subarray(0, -5),
      Buffer.concat([whole, rows]),
      Buffer.concat([whole, Buffer.alloc(200_000)]),
    ])
      refused(t, await update(body, coding), 400, 'LWPR_INVALID_INPUT', `not valid ${coding}`);
    refused(t, await update(Buffer.alloc(0), coding), 400, 'LWPR_INVALID_INPUT', /is empty/);
  }
  t.ok(sameBytes(await api.get('/models/arm/file'), twin.toFile()));
});

await t.test('the limits hold for the unpacked size', async (t) => {
  const bomb = gzipSync(Buffer.concat([twin.toFile(), Buffer.alloc(100e6)]));
  refused(t, await update(bomb, 'gzip'), 413, 'LWPR_TOO_LARGE', /--max-body-bytes/);
  const imported = await api.send('PUT', '/models/bomb/file', bomb, { 'content-encoding': 'gzip' });
  refused(t, imported, 413, 'LWPR_TOO_LARGE', /--max-file-bytes/);
  await until(() => !api.service.uploads.bytes, 'the uploads to be released');
});

await t.test('what arrives after its request was answered is not counted', async (t) => {
  const { uploads } = api.service;
  const payload = Readable.from([100_000, 400_000].map((size) => Buffer.alloc(size)));
  const receiver = new Receiver({ uploads }, { headers: {} }, payload, () => {});
  const chunks = receiver.chunks()[Symbol.asyncIterator]();
  await chunks.next();
  t.ok(uploads.bytes >= 100_000);
  receiver.finish();
  t.equal((await chunks.next()).value.length, 400_000);
  t.equal(uploads.bytes, 0);
});

await t.test('a Transfer-Encoding of gzip is unpacked too', async (t) => {
  const headers = { 'transfer-encoding': 'gzip, chunked', 'content-length': undefined };
  t.strictSame(
    await api.post('/models/arm/update', gzipSync(rows), headers),
    twin.update(data.x, data.y),
  );
});

await t.test('Accept counts qualities and wildcards', async (t) => {
  const cases = {
    'text/csv;q=0.1, */*': 'application/json',
    'text/csv;q=0.5, application/*;q=0.6': 'application/json',
    'text/csv, */*': 'text/csv',
    '*/*, text/csv': 'text/csv',
    'text/*': 'text/csv',
    'text/csv; charset=utf-8': 'text/csv',
    'text/csv;header=present;q=0.5, application/octet-stream; charset=binary':
      'application/octet-stream',
    'TEXT/CSV; Q=0.2, application/json;q=0.1': 'text/csv',
    'application/json;q=0, application/*': 'application/octet-stream',
    'application/octet-stream, application/json': 'application/octet-stream',
    'text/csv;q=0': 'application/json',
    'text/html': 'application/json',
  };
  for (const [accept, type] of Object.entries(cases)) {
    const { headers } = await api.send('POST', '/models/arm/predict', { x: [0, 0] }, { accept });
    t.equal(headers['content-type'].split(';')[0], type, accept);
  }
});

await t.test('a client with Expect is asked only for a body that is wanted', async (t) => {
  const begin = async (line, length, type = 'application/json') => {
    const socket = connect(new URL(api.url).port, '127.0.0.1').setEncoding('utf8');
    t.teardown(() => socket.destroy());
    const headers = `Host: localhost\r\nContent-Type: ${type}\r\nContent-Length: ${length}`;
    socket.write(`${line} HTTP/1.1\r\n${headers}\r\nExpect: 100-continue\r\n\r\n`);
    return { socket, first: (await once(socket, 'data'))[0] };
  };
  for (const line of ['POST /models/arm/update', 'PUT /models/new/file', 'POST /models'])
    t.match((await begin(line, 500_001)).first, /^HTTP\/1.1 413[^]*connection: close/i, line);
  t.match((await begin('POST /models', 5, 'text/plain')).first, /^HTTP\/1.1 415/);
  t.match((await begin('PUT /models/arm/file', 5)).first, /^HTTP\/1.1 409/);

  for (const [line, body, status] of [
    ['POST /models/arm/predict', '{"x": [0, 0]}', 200],
    ['PUT /models/new/file', twin.toFile(), 201],
  ]) {
    const { socket, first } = await begin(line, body.length);
    t.equal(first, 'HTTP/1.1 100 Continue\r\n\r\n');
    socket.write(body);
    t.match((await once(socket, 'data'))[0], `HTTP/1.1 ${status}`);
  }
});

import fs from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import t from 'tap';
import { LwprClient } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { sameBytes, smoothData, trained } from '../helpers/data.js';
import { proxy } from '../helpers/proxy.js';
import { lwpr, scratch, serve } from '../helpers/service.js';

/** Each sample makes a field, so the file has some megabytes. */
const WIDE = { nIn: 64, nOut: 1, learner: 'classic' };
const twin = trained(WIDE, smoothData(WIDE, 30));
const file = twin.toFile();

/** The address of a proxy that cuts the connection once, after a megabyte of replies. */
async function cutOnce(t, api) {
  let left = 1 << 20;
  const { port } = await proxy(
    t,
    new URL(api.url).port,
    (direction, bytes) => direction === 'request' || left < 0 || (left -= bytes.length) >= 0,
  );
  return `http://127.0.0.1:${port}`;
}

t.test('files go up and come down in chunks', async (t) => {
  const client = new LwprClient({ url: (await serve(t)).url });
  const path = join(scratch(t), 'arm.xml');
  t.equal((await client.importModel('arm', () => [file])).nData, 30);
  await fs.promises.writeFile(path, await client.exportModelInChunks('arm', 'xml'));
  t.ok(sameBytes(fs.readFileSync(path), twin.toFile('xml')));
  await client.importModel('arm', () => fs.createReadStream(path), { overwrite: true });
  await client.takeSnapshot('arm', 'kept');
  t.ok(sameBytes(await buffer(await client.downloadSnapshotInChunks('arm', 'kept')), file));
  await t.rejects(client.exportModelInChunks('leg'), { code: 'LWPR_MODEL_NOT_FOUND' });
});

t.test('an upload that fails names the cause, and changes nothing', async (t) => {
  const client = new LwprClient({ url: (await serve(t, { maxFileBytes: '8MiB' })).url });
  await client.importModel('arm', file);
  const replace = (open) => client.importModel('arm', open, { overwrite: true });
  await t.rejects(
    client.importModel('arm', () => [file]),
    { code: 'LWPR_MODEL_EXISTS' },
  );
  await t.rejects(
    replace(() => fs.createReadStream(join(scratch(t), 'no'))),
    { code: 'ENOENT' },
  );
  await t.rejects(
    replace(() => ['text']),
    { code: 'LWPR_INVALID_INPUT', message: /Uint8Array/ },
  );
  await t.rejects(
    replace(() => [file.subarray(0, 2 << 20)]),
    { code: 'LWPR_INVALID_FILE' },
  );
  const larger = trained(WIDE, smoothData(WIDE, 200)).toFile();
  await t.rejects(
    replace(() => [larger]),
    { code: 'LWPR_TOO_LARGE' },
  );
  await t.rejects(
    replace(function* () {
      yield trained(WIDE, smoothData(WIDE, 20)).toFile();
      throw new Error('the disk failed');
    }),
    /the disk failed/,
  );
  t.ok(sameBytes(await client.exportModel('arm'), file));
});

t.test('an upload starts again once the service is up', async (t) => {
  const first = await serve(t);
  await first.close();
  const importing = new LwprClient({ url: first.url }).importModel('arm', () => [file]);
  const api = await serve(t, { port: Number(new URL(first.url).port) });
  await importing;
  t.ok(sameBytes(await api.get('/models/arm/file'), file));
});

t.test('a download that is cut off throws, and the command line starts it again', async (t) => {
  const api = await serve(t);
  await api.put('/models/arm/file', file);
  const client = new LwprClient({ url: await cutOnce(t, api) });
  await t.rejects(client.exportModelInChunks('arm', 'xml').then(buffer), {
    code: 'LWPR_UNREACHABLE',
  });

  const path = join(scratch(t), 'arm.bin');
  const url = await cutOnce(t, api);
  has(t, await lwpr(t, ['convert', 'arm', path, '--url', url]), { code: 0 });
  t.ok(sameBytes(fs.readFileSync(path), file));
});

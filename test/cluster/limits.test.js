// NATS at its limits: every refusal names its cause, and the API can free room again.
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { CROSS, crossData, packed, sameBytes, times, trained } from '../helpers/data.js';
import { inspector, startNats } from '../helpers/nats.js';
import { proxy } from '../helpers/proxy.js';
import { refused, scratch, serve, until } from '../helpers/service.js';

function startConfigured(t, text) {
  const path = join(scratch(t), 'nats.conf');
  fs.writeFileSync(path, text);
  return startNats(t, 1, ['-c', path]);
}

const account = (limits) =>
  `accounts { robots { jetstream { ${limits} }, users: [{ user: a, password: a }] } }\nno_auth_user: a`;

const FULL = {
  "an account's quota": account('max_file: 600000'),
  "the server's store": 'jetstream { max_file_store: 600000 }',
};

for (const [name, configuration] of Object.entries(FULL)) {
  t.test(`${name} is reached, and a DELETE frees it`, async (t) => {
    const { natsUrl } = await startConfigured(t, configuration);
    const [a, b] = [await serve(t, { natsUrl }), await serve(t, { natsUrl })];
    for (const id of ['arm', 'ballast']) await a.post('/models', { id, ...CROSS });
    await a.post('/models/ballast/snapshots', { name: 's' });
    await a.post('/models/ballast/update?include=', packed(crossData(15_000)));
    await b.get('/models/arm');

    const twin = trained(CROSS);
    const teach = async (node, data) => {
      const reply = await node.send('POST', '/models/arm/update', data);
      if (reply.status === 200) twin.update(data.x, data.y);
      return reply;
    };
    for (const size of [1000, 1])
      await until(async () => (await teach(a, crossData(size))).status !== 200, 'it to fill up');
    refused(t, await teach(b, crossData(1000)), 507, 'LWPR_DISK_FULL', /delete a model/);

    const late = await serve(t, { natsUrl });
    t.ok(
      sameBytes(await late.get('/models/arm/file'), twin.toFile()),
      'a new node starts and reads',
    );
    await late.delete('/models/ballast/snapshots/s');
    await late.delete('/models/ballast');
    await until(async () => (await teach(a, crossData(5))).status === 200, 'room');
    t.equal((await teach(b, crossData(5))).status, 200);
    for (const node of [a, b, await serve(t, { natsUrl })])
      t.ok(sameBytes(await node.get('/models/arm/file'), twin.toFile()));
    await b.put('/models/arm/file?overwrite=true', trained(CROSS).toFile());
    t.equal((await a.get('/models/arm')).nData, 0);
  });
}

t.test('checkpoints leave no markers in the object store', async (t) => {
  const nats = await startNats(t);
  const node = await serve(t, { natsUrl: nats.natsUrl, checkpointBytes: 1 });
  await node.post('/models', { id: 'arm', ...CROSS });
  await until(async () => {
    await node.post('/models/arm/update', crossData(1));
    return /checkpoint_seconds_count \d\d/.test(await node.get('/metrics'));
  }, 'ten checkpoints');
  await node.close();
  const { manager } = await inspector(t, nats);
  const objects = async () => (await manager.streams.info('OBJ_lwpr-objects')).state.messages;
  t.equal(await objects(), 8, 'two checkpoints of two objects, each a chunk and its description');
  await (await serve(t, { natsUrl: nats.natsUrl })).delete('/models/arm');
  t.equal(await objects(), 0);
});

t.test('max_streams is named as the cause', async (t) => {
  const node = await serve(t, await startConfigured(t, account('max_streams: 3')));
  await node.post('/models', CROSS);
  refused(t, await node.send('POST', '/models', CROSS), 409, 'LWPR_TOO_MANY', /max_streams/);
});

t.test('so is a server that is down, on a NATS that then refuses new streams', async (t) => {
  const nats = await startNats(t, 3);
  const node = await serve(t, nats);
  const { version } = (await inspector(t, nats)).connection.info;
  await nats.servers[2].stop();
  // Later versions may place a replica on the missing server, and go ahead with the other two.
  const mayGoAhead = !/^2\.(9|10)\./.test(version);
  const reply = await until(async () => {
    const one = await node.send('POST', '/models', CROSS);
    return ((mayGoAhead && one.status === 201) || /replicas/.test(one.body.message)) && one;
  }, 'the cluster to miss the server');
  if (reply.status === 201)
    return t.equal((await node.post(`/models/${reply.body.id}/update`, crossData(5))).nData, 5);
  refused(
    t,
    reply,
    503,
    'LWPR_STORE_UNAVAILABLE',
    /needs 3 NATS servers.*Nothing was changed.*--nats-replicas/,
  );
});

t.test('an account may require max_bytes, and a journal then stays within it', async (t) => {
  const nats = await startConfigured(t, account('max_file: 10MB, max_bytes_required: true'));
  const node = await serve(t, nats);
  await node.post('/models', { id: 'arm', ...CROSS });
  const batches = times(150, (i) => crossData(i % 50 ? 300 : 2000, i));
  for (const batch of batches)
    await until(
      async () => (await node.send('POST', '/models/arm/update', batch)).status === 200,
      'room',
    );
  const other = await serve(t, { ...nats, natsJournalBytes: '1MB' });
  t.ok(sameBytes(await other.get('/models/arm/file'), trained(CROSS, ...batches).toFile()));
  await other.post('/models', CROSS);
  const journals = await (await inspector(t, nats)).journals();
  t.same(journals.map(({ config }) => [config.max_bytes, config.discard]).sort(), [
    [1e6, 'new'],
    [(10 * 2 ** 20) / 64, 'new'],
  ]);
});

const NEXT_CHANGES = {
  'an update': ['POST', '/models/arm/update', crossData(300)],
  'a new setting': ['PATCH', '/models/arm', { wGen: 0.25 }],
};

for (const [name, change] of Object.entries(NEXT_CHANGES)) {
  t.test(`a journal that filled up during a slow checkpoint gets room for ${name}`, async (t) => {
    const { natsUrl } = await startNats(t);
    const node = await serve(t, { natsUrl, natsJournalBytes: 160_000 });
    await node.post('/models', { id: 'arm', ...CROSS });
    const { files } = node.service.pool;
    const chunksOf = files.chunksOf.bind(files);
    let resume;
    const resumed = new Promise((resolve) => (resume = resolve));
    files.chunksOf = async function* (...args) {
      await resumed;
      yield* chunksOf(...args);
    };

    let nData = 0;
    const teach = async (rows) => {
      const { status } = await node.send('POST', '/models/arm/update', crossData(rows, nData));
      if (status === 200) nData += rows;
      return status;
    };
    try {
      // A batch this large makes a checkpoint due. It goes to the object store, so trimming it frees nothing.
      await teach(2000);
      for (const rows of [300, 1]) await until(async () => (await teach(rows)) === 507, 'no room');
    } finally {
      resume();
    }
    for (let i = 0; i < 5; i++)
      await until(async () => (await node.send(...change)).status === 200, 'room');

    const other = await serve(t, { natsUrl });
    t.equal((await other.get('/models/arm')).nData, nData + 5 * (change[2].x?.length ?? 0));
    t.ok(sameBytes(await other.get('/models/arm/file'), await node.get('/models/arm/file')));
  });
}

t.test('refusals bring no more checkpoints than can free anything', async (t) => {
  const nats = await startNats(t);
  const { natsUrl } = nats;
  const node = await serve(t, { natsUrl, natsJournalBytes: '1MB', natsObjectsBytes: '1MB' });
  await node.post('/models', { id: 'arm', ...CROSS });
  const tooLarge = packed(crossData(50_000));
  const checkpointsAfterRefusal = async () => {
    const { status } = await node.send('POST', '/models/arm/update?include=', tooLarge);
    if (status !== 507) throw new Error(`the status is ${status}`);
    return Number(/checkpoint_seconds_count (\d+)/.exec(await node.get('/metrics'))[1]);
  };
  await until(async () => (await checkpointsAfterRefusal()) === 3, 'three checkpoints');
  for (let i = 0; i < 5; i++) t.equal(await checkpointsAfterRefusal(), 3);
  const [{ state }] = await (await inspector(t, nats)).journals();
  t.equal(state.messages, 1, 'the only message is the last, so it stays');
});

t.test('error 10164, which newer clusters give a racing write, is a lost race too', async (t) => {
  const { servers } = await startNats(t);
  let rewritten = 0;
  const { port } = await proxy(t, servers[0].port, (_, bytes) => {
    const at = bytes.indexOf('"err_code":10071');
    if (at >= 0) rewritten += bytes.write('"err_code":10164', at);
    return true;
  });
  const node = await serve(t, { natsUrl: `nats://127.0.0.1:${port}` });
  await node.post('/models', { id: 'arm', ...CROSS });
  await node.post('/models/arm/snapshots', { name: 's' });
  refused(
    t,
    await node.send('POST', '/models/arm/snapshots', { name: 's' }),
    409,
    'LWPR_SNAPSHOT_EXISTS',
  );
  t.ok(rewritten);
});

t.test('a model whose stream is gone is repaired by a restore, and keeps its keys', async (t) => {
  const nats = await startNats(t);
  const node = await serve(t, nats);
  const update = () => node.post('/models/arm/update', crossData(5), { 'idempotency-key': 'k' });
  await node.post('/models', { id: 'arm', ...CROSS });
  await update();
  await node.post('/models/arm/snapshots', { name: 's' });
  const { manager, journals } = await inspector(t, nats);
  await manager.streams.delete((await journals())[0].config.name);
  refused(t, await node.send('GET', '/models/arm'), 503, 'LWPR_DAMAGED', /its stream is gone/);
  await node.post('/models/arm/snapshots/s/restore');
  t.strictSame(await update(), { nData: 5, replayed: true });
});

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData, packed, sameBytes, times, trained } from '../helpers/data.js';
import { inspector, startNats } from '../helpers/nats.js';
import { proxy } from '../helpers/proxy.js';
import { refused, scratch, serve, until } from '../helpers/service.js';

async function twoNodes(t, flags = {}) {
  const nats = await startNats(t);
  const node = (more) => serve(t, { natsUrl: nats.natsUrl, numThreads: 1, ...flags, ...more });
  return { nats, node, a: await node(), b: await node() };
}

const agree = async (t, nodes, model, path = '/models/arm/file') => {
  for (const node of nodes)
    t.ok(sameBytes(await node.get(path), model.toFile()), 'the file is the same');
};
const loaded = (node) => node.service.models.cache.models.map(({ id }) => id);

t.test('any node takes any request', async (t) => {
  const { nats, node, a, b } = await twoNodes(t);
  await a.post('/models', { id: 'arm', ...CROSS });
  t.match(
    [await b.get('/models'), loaded(b).length],
    [{ models: [{ id: 'arm' }] }, 0],
    'listing leaves nothing loaded',
  );

  const [small, large] = [crossData(50), crossData(100_000, 2)];
  const twin = trained(CROSS, small, large);
  await b.post('/models/arm/update', small, { 'idempotency-key': 'k' });
  t.same(await a.post('/models/arm/update', small, { 'idempotency-key': 'k' }), {
    nData: 50,
    replayed: true,
  });
  const { nData } = await a.post('/models/arm/update?include=', packed(large));
  t.strictSame(
    await b.post('/models/arm/predict', { x: [0.1, 0.2], minNData: nData }),
    twin.predict([0.1, 0.2]),
  );
  refused(
    t,
    await b.send('POST', '/models/arm/predict', { x: [0, 0], minNData: nData + 1 }),
    503,
    'LWPR_BEHIND',
  );

  await b.post('/models/arm/snapshots', { name: 'good' });
  await a.put('/models/arm/file?overwrite=true', trained({ nIn: 5, nOut: 1 }).toFile());
  t.equal((await b.get('/models/arm')).settings.nIn, 5);
  await a.post('/models/arm/snapshots/good/restore');
  await b.patch('/models/arm', { diagOnly: false });
  await a.post('/models/arm/update', small);
  await b.post('/models/arm/duplicate', { id: 'copy' });
  twin.configure({ diagOnly: false });
  twin.update(small.x, small.y);
  await agree(t, [a, b], twin);
  await agree(t, [a], twin, '/models/copy/file');
  const history = await a.get('/models/arm/history');
  t.match(history, {
    points: { 0: { nData: 1 } },
    marks: [{ kind: 'restore' }, { kind: 'settings' }],
  });
  for (const other of [b, await node()]) t.same(await other.get('/models/arm/history'), history);

  await a.delete('/models/arm');
  refused(t, await b.send('GET', '/models/arm'), 404, 'LWPR_MODEL_NOT_FOUND');
  await a.post('/models', { id: 'arm', ...CROSS });
  t.equal((await b.post('/models/arm/update', small)).nData, 50);
  for (const id of ['arm', 'copy']) await b.delete(`/models/${id}`);
  const streams = await (await inspector(t, nats)).streams();
  t.ok(
    streams.length === 2 && streams.every(({ state }) => state.bytes < 20_000),
    'deleting leaves nothing large behind',
  );
});

t.test('races have one winner, and every node agrees on it', async (t) => {
  const { a, b, node } = await twoNodes(t);
  const both = (send) => Promise.all([a, b].map(send));
  for (const round of times(8, String)) {
    const path = `/models/m${round}`;
    const creates = await both((one) => one.send('POST', '/models', { id: `m${round}`, ...CROSS }));
    t.same(creates.map(({ status }) => status).sort(), [201, 409]);
    await both((one) => one.get(path));

    // Either the shape changes before the first sample, or the sample comes first and fixes it.
    const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    const [change, update] = await Promise.all([
      a.send('PATCH', path, { nIn: 1, nOut: 2 }),
      pause(round / 2).then(() => b.send('POST', `${path}/update`, crossData(1))),
    ]);
    t.match(String([change.status, update.status]), /^(200,400|409,200)$/);

    await both((one, i) => one.patch(path, i ? { wGen: 0.3 } : { penalty: 0 }));
    const keyed = await both((one) =>
      one.post(`${path}/update`, Float64Array.of(1, 2, 3), { 'idempotency-key': 'k' }),
    );
    t.same(
      [keyed[0].nData === keyed[1].nData, keyed.filter(({ replayed }) => replayed).length],
      [true, 1],
    );
    const reused = await both((one, i) =>
      one.send('POST', `${path}/update`, Float64Array.of(1, 2, i), { 'idempotency-key': 'other' }),
    );
    t.same(reused.map(({ status }) => status).sort(), [200, 422]);
    has(t, (await b.get(path)).settings, { wGen: 0.3, penalty: 0 });
  }
  const c = await node();
  for (const round of times(8, String)) {
    const [first, ...others] = await Promise.all(
      [a, b, c].map((one) => one.get(`/models/m${round}/file`)),
    );
    t.ok(others.every((file) => sameBytes(file, first)));
  }
});

t.test(
  'a node that is cut off predicts, refuses updates, and catches up past a trimmed journal',
  async (t) => {
    const { nats, a, node } = await twoNodes(t, { checkpointBytes: 5000 });
    let isUp = true;
    const link = await proxy(t, nats.servers[0].port, () => isUp);
    const cut = await node({ natsUrl: `nats://127.0.0.1:${link.port}` });
    const { journals } = await inspector(t, nats);
    await a.post('/models', { id: 'arm', ...CROSS });
    const twin = trained(CROSS);
    const teach = async (to, data) => (
      await to.post('/models/arm/update', data),
      twin.update(data.x, data.y)
    );

    for (const isTrimmed of [false, true]) {
      await teach(cut, crossData(5));
      const before = twin.predict([0.1, 0.2]);
      isUp = false;
      link.cutAll();
      await until(
        () => cut.logs.findLast(({ msg }) => /NATS$/.test(msg))?.msg.startsWith('lost'),
        'the cut',
      );
      refused(
        t,
        await cut.send('POST', '/models/arm/update', crossData(1)),
        503,
        'LWPR_STORE_UNAVAILABLE',
      );
      t.equal((await cut.send('GET', '/readyz')).status, 503);

      const [{ state }] = await journals();
      await teach(a, crossData(5));
      if (isTrimmed)
        await until(
          async () => (
            await teach(a, crossData(300)),
            (await journals())[0].state.first_seq > state.last_seq + 1
          ),
          'trimming',
        );
      t.strictSame(await cut.post('/models/arm/predict', { x: [0.1, 0.2] }), before);
      isUp = true;
      await until(
        async () =>
          (await cut.send('POST', '/models/arm/predict', { x: [0, 0] })).body.nData === twin.nData,
        'it to catch up',
      );
      await agree(t, [cut, await node()], twin);
    }
  },
);

t.test('a model outlives a restart of NATS, and of every node', async (t) => {
  const { nats, a, b, node } = await twoNodes(t);
  await a.post('/models', { id: 'arm', ...CROSS, deadband: 0.001 });
  await b.post('/models/arm/update', crossData(100));
  await nats.servers[0].kill();
  await nats.servers[0].start();
  await until(
    async () =>
      (await a.send('POST', '/models/arm/update', crossData(100, 2), { 'idempotency-key': 'k' }))
        .status === 200,
    'NATS',
  );
  await Promise.all([a.close(), b.close()]);
  const c = await node();
  has(t, await c.get('/models/arm'), { nData: 200, settings: { deadband: 0.001 } });
  has(t, await c.post('/models/arm/update', crossData(100, 2), { 'idempotency-key': 'k' }), {
    replayed: true,
  });
});

t.test('credentials and TLS', async (t) => {
  const [natsCert, natsKey] = ['cert.pem', 'key.pem'].map((name) => join(scratch(t), name));
  const subject = [
    '-subj',
    '/CN=localhost',
    '-addext',
    'subjectAltName=DNS:localhost,IP:127.0.0.1',
  ];
  execFileSync(
    'openssl',
    [
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-keyout',
      natsKey,
      '-out',
      natsCert,
      ...subject,
    ],
    { stdio: 'ignore' },
  );
  const { servers } = await startNats(t, 1, [
    '--user',
    'robot',
    '--pass',
    'se@cret',
    '--tlsverify',
    '--tlscert',
    natsCert,
    '--tlskey',
    natsKey,
    '--tlscacert',
    natsCert,
  ]);
  const flags = (password) => ({
    natsUrl: `tls://robot:${password}@127.0.0.1:${servers[0].port}`,
    natsCa: natsCert,
    natsCert,
    natsKey,
  });
  t.equal((await (await serve(t, flags('se%40cret'))).send('POST', '/models', CROSS)).status, 201);
  await t.rejects(serve(t, flags('wrong')), {
    message: /^--nats-url 127.0.0.1:\d+ cannot be used: .*Authorization/,
  });
  await t.rejects(serve(t, { ...flags('se%40cret'), natsCa: '' }), { message: /certificate/ });
});

t.test('nodes agree on an auto model, and on its refit', async (t) => {
  const { nats, node, a, b } = await twoNodes(t);
  const settings = { nIn: 2, nOut: 1, learner: 'auto', maxFields: 50 };
  const [first, second] = [crossData(300), crossData(200, 2)];
  await a.post('/models', { id: 'arm', ...settings });
  await b.post('/models/arm/update', first);
  await a.post('/models/arm/refit');
  await a.post('/models/arm/update', second);
  const twin = trained(settings, first);
  twin.refit();
  twin.update(second.x, second.y);
  await agree(t, [a, b, await node({ numThreads: 2 })], twin);

  const { manager } = await inspector(t, nats);
  const format = await manager.streams.getMessage('KV_lwpr-registry', {
    last_by_subj: '$KV.lwpr-registry.format',
  });
  t.equal(format.json(), 5, 'older releases refuse the store');
});

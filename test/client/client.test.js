import t from 'tap';
import { Lwpr, LwprClient, LwprError } from '#src/index.js';
import { CROSS, crossData, packed, sameBytes, seeded, trained } from '../helpers/data.js';
import { proxy } from '../helpers/proxy.js';
import { serve } from '../helpers/service.js';

const data = crossData(300);
const twin = trained(CROSS, data);

t.test('every route has a method, and errors are coded', async (t) => {
  const { url } = await serve(t, { apiKeys: 'key' });
  const client = new LwprClient({ url: `${url}/`, apiKey: 'key' });
  await client.createModel({ id: 'arm', ...CROSS });
  t.strictSame(await client.updatePacked('arm', packed(data)), { nData: 300 });
  t.strictSame(
    await client.predict('arm', { x: Float64Array.of(0.1, 0.2) }),
    twin.predict([0.1, 0.2]),
  );
  t.strictSame(
    [...(await client.predictPacked('arm', Float64Array.of(0.1, 0.2)))],
    twin.predict([0.1, 0.2]).y,
  );
  t.strictSame(await client.listFields('arm', { limit: 1 }), twin.receptiveFields({ limit: 1 }));
  await client.takeSnapshot('arm', 'kept');
  t.equal((await client.changeSettings('arm', { wGen: 0.5 })).settings.wGen, 0.5);
  t.equal((await client.restoreSnapshot('arm', 'kept')).settings.wGen, 0.2);
  t.ok(sameBytes(await client.downloadSnapshot('arm', 'kept'), twin.toFile()));
  await client.deleteSnapshot('arm', 'kept');
  t.same(await client.listSnapshots('arm'), []);
  await client.importModel('imported', await client.exportModel('arm', 'xml'));
  await client.duplicateModel('arm', 'copy');
  await client.deleteModel('arm');
  t.match(await client.listModels(), {
    models: [
      { id: 'copy', nData: 300 },
      { id: 'imported', nData: 300 },
    ],
  });

  await t.rejects(
    client.getModel('arm'),
    new LwprError('LWPR_MODEL_NOT_FOUND', "there is no model 'arm'"),
  );
  await t.rejects(client.stream('arm'), { code: 'LWPR_MODEL_NOT_FOUND', statusCode: 404 });
  await t.rejects(client.deleteSnapshot('copy', '..'), { code: 'LWPR_INVALID_INPUT' });
  await t.rejects(new LwprClient({ url }).listModels(), { code: 'LWPR_UNAUTHORIZED' });
});

t.test('a predictor is sent only if it has changed, and cannot be opened as a model', async (t) => {
  const client = new LwprClient({ url: (await serve(t)).url });
  await client.importModel('arm', twin.toFile());
  const { file, etag, unchanged } = await client.getPredictor('arm');
  t.ok(sameBytes(file, twin.toPredictor()) && unchanged === false);
  t.strictSame(await client.getPredictor('arm', { etag }), { unchanged: true, etag });
  await client.update('arm', { x: [0.1, 0.2], y: 5 });
  const next = await client.getPredictor('arm', { etag });
  t.ok(!next.unchanged && next.etag !== etag && !sameBytes(next.file, file));
  await t.rejects(client.getPredictor('leg'), { code: 'LWPR_MODEL_NOT_FOUND' });

  const refusal = { code: 'LWPR_INVALID_FILE', message: /predictor file, which cannot be opened/ };
  await t.rejects(client.importModel('leg', file), refusal);
  t.throws(() => Lwpr.fromFile(file), refusal);
});

/** A client whose replies are lost now and then, after the service has acted. */
async function unluckyClient(t, api, isLost) {
  const { port } = await proxy(
    t,
    new URL(api.url).port,
    (direction) => direction === 'request' || !isLost(),
  );
  return new LwprClient({ url: `http://127.0.0.1:${port}` });
}

t.test('an update whose reply is lost is retried, and learned once', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...CROSS });
  let losses = 2;
  const client = await unluckyClient(t, api, () => losses-- > 0);
  t.strictSame(await client.update('arm', data), { nData: 300, replayed: true });
  losses = 1;
  await t.rejects(
    client.createModel(CROSS),
    { code: 'LWPR_UNREACHABLE' },
    'what is not safe to repeat is not',
  );
  t.equal((await api.get('/models')).models.length, 2);
});

t.test('a stream reconnects, and keeps its order', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...CROSS });
  const random = seeded(2);
  let losses = 0;
  const stream = await (
    await unluckyClient(t, api, () => random() < 0.08 && ++losses)
  ).stream('arm');
  const counts = [];
  for (let from = 0; from < 300; from += 5) {
    const replies = await Promise.all(
      [0, 1, 2, 3, 4].map((i) =>
        stream[i === 2 ? 'step' : 'update']({ x: data.x[from + i], y: data.y[from + i] }),
      ),
    );
    counts.push(...replies.map(({ nData }) => nData));
  }
  await t.rejects(stream.predict({ x: [1] }), { code: 'LWPR_INVALID_INPUT' });
  const last = stream.predict({ x: [0.1, 0.2] });
  await stream.close();
  t.strictSame(await last, twin.predict([0.1, 0.2]));
  t.ok(
    losses > 2 && counts.every((nData, i) => nData === i + 1),
    `${losses} connections were lost`,
  );
  await t.rejects(stream.predict({ x: [0, 0] }), /closed/);
});

t.test(
  'more calls than a model has keys can be under way when the connection is lost',
  async (t) => {
    const api = await serve(t, { sync: 'interval' });
    await api.post('/models', { id: 'arm', ...CROSS });
    let replyBytes = 0;
    const { port } = await proxy(t, new URL(api.url).port, (direction, bytes) => {
      if (direction === 'request') return true;
      const before = replyBytes;
      return !(before < 250_000 && (replyBytes += bytes.length) >= 250_000);
    });
    const stream = await new LwprClient({ url: `http://127.0.0.1:${port}` }).stream('arm');
    const replies = await Promise.all(
      Array.from({ length: 25_000 }, () => stream.update({ x: [0, 0], y: 0, include: [] })),
    );
    await stream.close();
    t.ok(
      replies.every(({ nData }, i) => nData === i + 1) && replies.some(({ replayed }) => replayed),
    );
  },
);

t.test('a stream that has given up tries again on the next call', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...CROSS });
  const stream = await new LwprClient({ url: api.url, retries: 1 }).stream('arm');
  await api.close();
  const codes = [];
  while (codes.length < 3) {
    try {
      await stream.predict({ x: [0, 0] });
    } catch ({ code }) {
      codes.push(code);
    }
  }
  t.same([...new Set(codes)], ['LWPR_UNREACHABLE']);
});

// JetStream flushes late by default, so a power cut can take its last messages.
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { LwprClient } from '#src/index.js';
import { CROSS, crossData, sameBytes, times, trained } from '../helpers/data.js';
import { startNats } from '../helpers/nats.js';
import { proxy } from '../helpers/proxy.js';
import { scratch, serve, until } from '../helpers/service.js';

const batches = times(20, (i) => crossData(20, i));
const fileOf = (...numbers) => trained(CROSS, ...numbers.map((i) => batches[i])).toFile();

/** Sends a request until it is not refused for the moment. */
const patiently = (node, ...request) =>
  until(async () => {
    const { status, body } = await node.send(...request);
    if (status >= 300 && (status !== 503 || body.code === 'LWPR_DAMAGED'))
      throw new Error(body.message);
    return status < 300 && body;
  }, request[1]);

async function teach(node, ...numbers) {
  for (const i of numbers)
    await patiently(node, 'POST', '/models/arm/update', batches[i], { 'idempotency-key': `k${i}` });
}

/** Copies the server's store, and returns a function that puts the streams that match back. */
async function backUp(t, server) {
  const [streams, copy] = [join(server.folder, 'jetstream/$G/streams'), scratch(t)];
  await server.stop();
  fs.cpSync(streams, copy, { recursive: true });
  await server.start();
  return async (pattern = /./) => {
    await server.stop();
    for (const name of fs.readdirSync(copy).filter((one) => pattern.test(one))) {
      fs.rmSync(join(streams, name), { recursive: true });
      fs.cpSync(join(copy, name), join(streams, name), { recursive: true });
    }
    await server.start();
  };
}

for (const rewritten of [[], [6], [6, 7, 8], [6, 7, 8, 9, 10]]) {
  t.test(
    `a node notices that 3 updates were lost, and ${rewritten.length} took their place`,
    async (t) => {
      const { natsUrl, servers } = await startNats(t);
      let isUp = true;
      const link = await proxy(t, servers[0].port, () => isUp);
      const a = await serve(t, { natsUrl: `nats://127.0.0.1:${link.port}` });
      await a.post('/models', { id: 'arm', ...CROSS });
      await teach(a, 0, 1, 2);
      const putBack = await backUp(t, servers[0]);
      await teach(a, 3, 4, 5);

      isUp = false;
      await putBack();
      const b = await serve(t, { natsUrl });
      await teach(b, ...rewritten);
      isUp = true;
      const twin = trained(CROSS, ...[0, 1, 2, ...rewritten].map((i) => batches[i]));
      const expected = JSON.stringify(twin.predict([0.1, 0.2]));
      const predicted = () => patiently(a, 'POST', '/models/arm/predict', { x: [0.1, 0.2] });
      await until(async () => JSON.stringify(await predicted()) === expected, 'the reload');
      t.ok(a.logs.some(({ msg }) => /JetStream has lost messages/.test(msg)));

      await teach(a, 11);
      await a.patch('/models/arm', { deadband: 0 });
      await a.close();
      for (const node of [b, await serve(t, { natsUrl })])
        t.ok(sameBytes(await node.get('/models/arm/file'), fileOf(0, 1, 2, ...rewritten, 11)));
    },
  );
}

t.test(
  'a node that stops before it has noticed saves no checkpoint of what was lost',
  async (t) => {
    const { natsUrl, servers } = await startNats(t);
    const a = await serve(t, { natsUrl });
    await a.post('/models', { id: 'arm', ...CROSS });
    const putBack = await backUp(t, servers[0]);
    await teach(a, 0);
    await putBack();
    await teach(await serve(t, { natsUrl }), 1);
    await a.close();
    t.ok(sameBytes(await (await serve(t, { natsUrl })).get('/models/arm/file'), fileOf(1)));
  },
);

for (const checkpoints of [1, 3]) {
  t.test(`${checkpoints} checkpoint(s) outlive the messages that they cover`, async (t) => {
    const { natsUrl, servers } = await startNats(t);
    const node = () => serve(t, { natsUrl });
    let a = await node();
    await a.post('/models', { id: 'arm', ...CROSS });
    await teach(a, 0);
    const putBack = await backUp(t, servers[0]);
    for (let i = 1; i <= checkpoints; i++) {
      await teach(a, i);
      await a.close();
      a = await node();
    }
    await putBack(/journal/);
    await teach(a, 5, 6, 7, 8);
    for (const one of [a, await node()])
      t.ok(sameBytes(await one.get('/models/arm/file'), fileOf(0, 5, 6, 7, 8)));
  });
}

t.test('checkpoints that are all that is left start a new journal', async (t) => {
  const { natsUrl, servers } = await startNats(t);
  let putBack;
  for (const i of [0, 1, 2, 3]) {
    const node = await serve(t, { natsUrl });
    if (i === 0) await node.post('/models', { id: 'arm', ...CROSS });
    await teach(node, i);
    await node.close();
    if (i === 1) putBack = await backUp(t, servers[0]);
  }
  await putBack(/journal/);
  await teach(await serve(t, { natsUrl }), 3, 4);
  t.ok(
    sameBytes(await (await serve(t, { natsUrl })).get('/models/arm/file'), fileOf(0, 1, 2, 3, 4)),
  );
});

t.test('pipelined updates keep their order through a restart of NATS', async (t) => {
  const { natsUrl, servers } = await startNats(t);
  const node = await serve(t, { natsUrl, queueBytes: '8KiB' });
  await node.post('/models', { id: 'arm', ...CROSS });
  const data = crossData(3000);
  const stream = await new LwprClient({ url: node.url }).stream('arm');
  const replies = data.x.map((x, i) => stream.update({ x, y: data.y[i] }));
  await replies[100];
  await servers[0].stop();
  await servers[0].start();
  t.ok((await Promise.all(replies)).every(({ nData }, i) => nData === i + 1));
  await stream.close();
  t.ok(sameBytes(await node.get('/models/arm/file'), trained(CROSS, data).toFile()));
});

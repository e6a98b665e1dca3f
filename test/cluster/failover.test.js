import t from 'tap';
import { Lwpr } from '#src/index.js';
import { replay, startClients } from '../helpers/clients.js';
import { CROSS, sameBytes } from '../helpers/data.js';
import { inspector, startNats } from '../helpers/nats.js';
import { spawnService, until } from '../helpers/service.js';

t.test("killing a node and then the stream's leader loses and repeats nothing", async (t) => {
  const nats = await startNats(t, 3);
  const node = () =>
    spawnService(t, { natsUrl: nats.natsUrl, numThreads: 1, checkpointBytes: 60_000 });
  const nodes = [await node(), await node()];
  const { journals } = await inspector(t, nats);
  await nodes[0].post('/models', { id: 'arm', ...CROSS });

  const clients = startClients(8, 'arm', (client, attempt) => nodes[(client + attempt) % 2]);
  const progress = async (what) => {
    const goal = clients.acknowledged.length + 500;
    await until(() => clients.acknowledged.length >= goal, `updates ${what}`);
  };
  await progress('at first');
  await nodes[0].stop('SIGKILL');
  await progress('with one node');
  nodes[0] = await node();
  await progress('with both again');

  const [{ cluster, config, state }] = await journals();
  t.ok(
    config.num_replicas === 3 && state.first_seq > 1,
    'the journal is replicated, and has been trimmed',
  );
  await nats.servers.find(({ name }) => name === cluster.leader).kill();
  await progress('under a new leader');

  const acknowledged = await clients.finish();
  const twin = new Lwpr(CROSS);
  t.ok(
    replay(twin, acknowledged),
    `each of ${acknowledged.length} acknowledged updates is there once`,
  );
  for (const one of [...nodes, await node()]) {
    // JetStream may still be electing the leaders of its other streams.
    const { body } = await until(
      () => one.send('GET', '/models/arm/file').then((reply) => reply.status !== 503 && reply),
      'the file',
    );
    t.ok(sameBytes(body, twin.toFile()), 'the file is the same');
  }
});

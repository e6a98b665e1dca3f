// Nodes of different releases on one JetStream. A store that writes another release's commands stands for its node.
import t from 'tap';
import { AUTO, ridgeData } from '../helpers/auto.js';
import { append, command, follower, openStore, updateCommand } from '../helpers/commands.js';
import { packed, sameBytes, times, trained } from '../helpers/data.js';
import { startNats } from '../helpers/nats.js';
import { NEWER_COMMANDS, SHAPE } from '../helpers/newer-commands.js';
import { copyRecording, survivedKill } from '../helpers/release-0.2.js';
import { refused, serve, until } from '../helpers/service.js';

const recorded = (t) => startNats(t, 1, [], (folder) => copyRecording('jetstream-killed', folder));
const nodes = (t, { natsUrl }) => Promise.all(times(2, () => serve(t, { natsUrl, numThreads: 1 })));

async function otherNode(t, nats) {
  const store = await openStore(nats);
  t.teardown(() => store.close());
  return store;
}

async function agree(t, [a, b], id) {
  t.ok(
    sameBytes(await a.get(`/models/${id}/file`), await b.get(`/models/${id}/file`)),
    'the nodes agree',
  );
}

t.test('a JetStream that release 0.2 was killed on keeps every sample', async (t) => {
  const [a, b] = await nodes(t, await recorded(t));
  await survivedKill(t, a, 'jetstream-killed');
  await agree(t, [a, b], 'young');
  t.notOk(b.logs.some(({ msg }) => /upgrading/.test(msg)));
});

t.test('nodes that upgrade a model at once lose no update, and agree', async (t) => {
  const both = await nodes(t, await recorded(t));
  for (const [id, nData] of [
    ['joint', 564],
    ['local', 401],
  ]) {
    await Promise.all(times(10, (i) => both[i % 2].post(`/models/${id}/update`, ridgeData(7, i))));
    t.equal((await both[0].get(`/models/${id}`)).nData, nData + 70);
    await agree(t, both, id);
  }
});

t.test("an older node's updates end in an upgrade, which that release cannot read", async (t) => {
  const nats = await startNats(t);
  const both = await nodes(t, nats);
  const settings = { ...AUTO, maxFields: 30 };
  const journal = await (
    await otherNode(t, nats)
  ).create('arm', command({ op: 'create', settings }));
  t.teardown(() => journal.close());
  const seen = [];
  journal.follow({ ...follower, deliver: async (stored) => void seen.push(...stored) });
  for (const node of both) await node.get('/models/arm');
  t.strictSame(seen, [], 'reading upgrades nothing');

  // It goes on writing, so the first attempts at the upgrade come too late.
  const batches = times(30, (i) => ridgeData(5, i));
  for (const batch of batches) await append(journal, [updateCommand(packed(batch), SHAPE)]);
  const stateOf = (node) => node.service.models.use('arm', async (model) => model.queue.state);
  for (const node of both)
    await until(async () => !(await stateOf(node)).isOutdated, 'the upgrade');
  await agree(t, both, 'arm');
  t.ok(sameBytes(await both[0].get('/models/arm/file'), trained(settings, ...batches).toFile()));
  await journal.catchUp();
  t.ok(Buffer.from(seen[0].command).includes('lwpr-auto-state\n\x02'), 'a state of version 2');
});

t.test("a running node stops a model at a newer release's command", async (t) => {
  const nats = await startNats(t);
  const api = await serve(t, { natsUrl: nats.natsUrl });
  const store = await otherNode(t, nats);
  for (const [i, [newer, message]] of NEWER_COMMANDS.entries()) {
    await api.post('/models', { id: `m${i}`, ...SHAPE });
    const journal = await store.open(`m${i}`, async () => undefined);
    journal.follow(follower);
    await append(journal, [newer]);
    await journal.close();
    const reply = await until(async () => {
      const one = await api.send('POST', `/models/m${i}/predict`, { x: [0, 0, 0] });
      return one.status !== 200 && one.body.code !== 'LWPR_BEHIND' && one;
    }, 'the refusal');
    refused(t, reply, 503, 'LWPR_NEWER_RELEASE', message);
  }
});

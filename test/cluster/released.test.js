import fs from 'node:fs';
import t from 'tap';
import { ridgeData } from '../helpers/auto.js';
import { sameBytes, times } from '../helpers/data.js';
import { startNats } from '../helpers/nats.js';
import { copyRecording, survivedKill } from '../helpers/releases.js';
import { serve } from '../helpers/service.js';
import { opensWhole } from '../helpers/stored-answers.js';

t.test('a JetStream of format 1 opens whole', async (t) => {
  const fixture = (name) => new URL(`../fixtures/jetstream-format-1${name}`, import.meta.url);
  const { natsUrl } = await startNats(t, 1, [], (folder) =>
    fs.cpSync(fixture(''), folder, { recursive: true }),
  );
  await opensWhole(t, await serve(t, { natsUrl }), fixture('.json'));
});

async function nodesOn(t, name) {
  const { natsUrl } = await startNats(t, 1, [], (folder) => copyRecording(name, folder));
  return Promise.all(times(2, () => serve(t, { natsUrl, numThreads: 1 })));
}

async function agree(t, [a, b], id) {
  const path = `/models/${id}/file`;
  t.ok(sameBytes(await a.get(path), await b.get(path)), 'the nodes agree');
}

t.test('a JetStream that release 0.3 was killed on keeps every sample', async (t) => {
  const [a, b] = await nodesOn(t, '0.3/jetstream-killed');
  await survivedKill(t, a, '0.3/jetstream-killed');
  await agree(t, [a, b], 'path');
});

t.test('a JetStream that release 0.2 was killed on keeps every sample', async (t) => {
  const [a, b] = await nodesOn(t, '0.2/jetstream-killed');
  await survivedKill(t, a, '0.2/jetstream-killed');
  await agree(t, [a, b], 'young');
  t.notOk(b.logs.some(({ msg }) => /migrating/.test(msg)));
});

t.test('nodes that migrate a model at once lose no update, and agree', async (t) => {
  const both = await nodesOn(t, '0.2/jetstream-killed');
  for (const [id, nData] of [
    ['joint', 564],
    ['local', 401],
  ]) {
    await Promise.all(times(10, (i) => both[i % 2].post(`/models/${id}/update`, ridgeData(7, i))));
    t.equal((await both[0].get(`/models/${id}`)).nData, nData + 70);
    await agree(t, both, id);
  }
});

// KILL_ROUNDS=200 runs the long version.
import { readdirSync, watch } from 'node:fs';
import { on } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { replay, startClients } from '../helpers/clients.js';
import { CROSS, sameBytes, seeded } from '../helpers/data.js';
import { countsOf, tally } from '../helpers/sources.js';
import { scratch, serve, spawnService } from '../helpers/service.js';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 6);
t.setTimeout(60_000 + 40_000 * ROUNDS);

async function untilCheckpointBegins(folder) {
  const watcher = watch(folder);
  for await (const [, name] of on(watcher, 'change')) if (name.endsWith('.bin.tmp')) break;
  watcher.close();
}

async function killAgainAndAgain(t, settings, sourceOf) {
  const random = seeded(4);
  const dataDir = scratch(t);
  // Checkpoints follow each other without a pause, so that kills land in them.
  const start = (round) =>
    spawnService(t, { dataDir, checkpointBytes: 2000, sync: round % 2 ? 'interval' : 'always' });

  let api = await start(0);
  await api.post('/models', { id: 'arm', ...settings });
  const twin = new Lwpr(settings);
  const steady = await serve(t, { sync: 'interval' });
  await steady.post('/models', { id: 'arm', ...settings });
  const seen = { killsInCheckpoints: 0, replayed: 0 };
  const taught = [];

  for (let round = 1; round <= ROUNDS || (!seen.killsInCheckpoints && round < 30); round++) {
    const clients = startClients(8, 'arm', () => api, round, sourceOf);
    await sleep(50 + 350 * random());
    if (!seen.killsInCheckpoints) await untilCheckpointBegins(join(dataDir, 'models/arm'));
    await api.stop('SIGKILL');
    const names = readdirSync(join(dataDir, 'models/arm'));
    const count = (ending) => names.filter((name) => name.endsWith(ending)).length;
    if (count('.tmp') || count('.bin') !== count('.json')) seen.killsInCheckpoints++;

    api = await start(round);
    const acknowledged = await clients.finish();
    seen.replayed += acknowledged.filter(({ replayed }) => replayed).length;
    t.ok(replay(twin, acknowledged), `round ${round}: each acknowledged sample is there once`);
    t.ok(
      sameBytes(await api.get('/models/arm/file'), twin.toFile()),
      `the file is a fresh model's after ${twin.nData} samples`,
    );
    if (sourceOf) {
      taught.push(...acknowledged.map(({ data }) => data));
      t.strictSame(countsOf(await api.get('/models/arm')), tally(taught), "each source's count");
      for (const { data } of acknowledged) await steady.post('/models/arm/update?include=', data);
    } else if (acknowledged.length) {
      const all = (side) => acknowledged.flatMap(({ data }) => data[side]);
      await steady.post('/models/arm/update?include=', { x: all('x'), y: all('y') });
    }
    for (const path of ['/models/arm/history', '/models/arm/recent'])
      t.same(await api.get(path), await steady.get(path), `${path} is as if it was never killed`);
  }
  t.ok(seen.killsInCheckpoints, `a kill hit a checkpoint: ${JSON.stringify(seen)}`);
}

t.test('SIGKILL at random moments loses and repeats nothing', async (t) => {
  await t.test('classic', (t) => killAgainAndAgain(t, { ...CROSS, initD: 400, wPrune: 0.6 }));
  await t.test('auto, where each client is a source and one has no name', (t) =>
    killAgainAndAgain(t, { nIn: 2, nOut: 1, learner: 'auto' }, (client) =>
      client ? `arm-${client}` : undefined,
    ),
  );
});

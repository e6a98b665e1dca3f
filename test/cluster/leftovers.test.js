// What a node leaves in JetStream when it dies midway is deleted, and nothing else is.
import { randomUUID } from 'node:crypto';
import { jetstream } from '@nats-io/jetstream';
import { Kvm } from '@nats-io/kv';
import { Objm } from '@nats-io/obj';
import { pino } from 'pino';
import t from 'tap';
import { sourceOf } from '#src/base/bytes.js';
import { resolveOptions } from '#src/service/resolve-options.js';
import { NatsStore } from '#src/store/nats/store.js';
import { CROSS, crossData, packed, sameBytes, trained } from '../helpers/data.js';
import { inspector, startNats } from '../helpers/nats.js';
import { proxy } from '../helpers/proxy.js';
import { serve, until } from '../helpers/service.js';

const HOUR_MS = 3_600_000;
/** The test starts each search itself, and the second one deletes. */
const AT_ONCE = { intervalMs: HOUR_MS, graceMs: 0 };
/** Too large for a message, and several chunks long. */
const LARGE = Buffer.alloc(600_000, 1);
const SMALL = Buffer.from('small');
const ATTACHED = { keys: SMALL, history: SMALL };
const saved = (bytes) => ({ file: sourceOf(bytes), notes: {} });
const ignore = async () => undefined;

const append = (journal, bytes) =>
  new Promise((stored, reject) => void journal.append([{ bytes: [bytes], stored, reject }]));

async function followed(opening) {
  const journal = await opening;
  journal.follow({ deliver: ignore, lose: ignore });
  return journal;
}

async function prepare(t) {
  const nats = await startNats(t);
  const { connection, manager, streams } = await inspector(t, nats);
  const logs = [];
  const log = pino({}, { write: (line) => logs.push(JSON.parse(line).msg) });
  const open = async (timing, natsUrl = nats.natsUrl) => {
    const store = await NatsStore.open(resolveOptions({ natsUrl }), log, timing);
    t.teardown(() => store.close());
    return store;
  };
  const store = await open(AT_ONCE);
  const other = await open(AT_ONCE);
  const subjectsOf = async ({ config: { name } }) => {
    const { state } = await manager.streams.info(name, { subjects_filter: '>' });
    return [name, ...Object.keys(state.subjects ?? {})];
  };
  return {
    ...nats,
    manager,
    logs,
    open,
    store,
    keys: await new Kvm(jetstream(connection)).open('lwpr-registry'),
    objects: await new Objm(jetstream(connection)).open('lwpr-objects'),
    /** Every stream, key, object and run of chunks. */
    contents: async () => (await Promise.all((await streams()).map(subjectsOf))).flat().sort(),
    /** Two nodes search twice, side by side. */
    async collect() {
      for (let i = 0; i < 2; i++)
        await Promise.all([store, other].map(({ collector }) => collector.collect()));
    },
    /** Runs `work` on a node that dies as it is about to send what matches `pattern`. */
    async dieAt(pattern, work) {
      const death = { isArmed: false, hasCome: false };
      const { port } = await proxy(t, nats.servers[0].port, (direction, bytes) => {
        death.hasCome ||= death.isArmed && direction === 'request' && pattern.test(bytes);
        return !death.hasCome;
      });
      const doomed = await open(undefined, `nats://127.0.0.1:${port}`);
      death.isArmed = true;
      const working = work(doomed).catch(ignore);
      await until(() => death.hasCome, pattern);
      await doomed.close();
      await working;
    },
  };
}

/** A model with two checkpoints, a snapshot, and large commands before and after its last checkpoint. */
async function fill(store, id) {
  const journal = await followed(store.create(id, [LARGE]));
  for (let i = 0; i < 2; i++) await journal.checkpoint(await append(journal, LARGE), saved(SMALL));
  await append(journal, LARGE);
  await store.snapshots.save(id, 'a.b', saved(SMALL), ATTACHED);
  await journal.close();
}

const onJournal = (work) => async (store) => work(await followed(store.open('arm', ignore)));
const checkpoint = onJournal((journal) => journal.checkpoint(journal.position, saved(LARGE)));
const DESCRIPTION = /PUB \$O\.lwpr-objects\.M\./;
const LISTING = /PUB \$KV\./;

const UNFINISHED = {
  "a checkpoint's chunks": [DESCRIPTION, checkpoint],
  'a checkpoint': [LISTING, checkpoint],
  'a snapshot': [LISTING, (store) => store.snapshots.save('arm', 's', saved(LARGE), ATTACHED)],
  'a large command': [/PUB lwpr\.journal\./, onJournal((journal) => append(journal, LARGE))],
  'a new model': [LISTING, (store) => store.create('leg', [LARGE])],
  'a repair': [LISTING, (store) => store.create('arm', [LARGE], true)],
};

t.test('what was written and never listed is deleted', async (t) => {
  const { store, contents, collect, dieAt } = await prepare(t);
  await fill(store, 'arm');
  const before = await contents();
  for (const [name, [pattern, work]] of Object.entries(UNFINISHED)) {
    await dieAt(pattern, work);
    t.ok((await contents()).length > before.length, `${name}: something is left`);
    await collect();
    t.strictSame(await contents(), before, `${name}: it is gone`);
  }
});

t.test('what was unlisted and never deleted is deleted', async (t) => {
  const { store, contents, collect, dieAt, logs } = await prepare(t);
  const empty = await contents();
  const PURGE = /PURGE\.OBJ_/;
  for (const pattern of [/STREAM\.DELETE/, /filter":"\S+checkpoints/, PURGE, /filter":"\S+\.M\./]) {
    await fill(store, 'arm');
    await dieAt(pattern, (doomed) => doomed.remove('arm'));
    t.ok((await contents()).length > empty.length);
    await collect();
    t.strictSame(await contents(), empty, `a model, at ${pattern}`);
  }
  t.match(logs.join('\n'), /deleted a leftover: the stream lwpr-journal-/);

  await fill(store, 'arm');
  const removedAfter = async (work) => {
    await dieAt(PURGE, work);
    const { length } = await contents();
    await collect();
    return length - (await contents()).length;
  };
  // Each of these objects is a description and a run of chunks.
  t.equal(await removedAfter((doomed) => doomed.snapshots.remove('arm', 'a.b')), 2 * 3);
  t.equal(await removedAfter(checkpoint), 2 * 2);
  await t.resolves(followed(store.open('arm', ignore)).then((journal) => journal.close()));
});

t.test('a leftover stays for the grace period, and then goes without being asked', async (t) => {
  const { store, open, contents, dieAt } = await prepare(t);
  await fill(store, 'arm');
  const before = await contents();
  await dieAt(LISTING, checkpoint);
  const left = await contents();
  const { collector } = await open();
  for (let i = 0; i < 3; i++) await collector.collect();
  await store.collector.collect();
  t.strictSame(await contents(), left);
  await open({ intervalMs: 10, graceMs: 50 });
  await until(async () => (await contents()).length === before.length, 'the collector');
  t.strictSame(await contents(), before);
});

t.test('a write under way is kept, and one that takes too long is refused', async (t) => {
  const { store, contents, collect } = await prepare(t);
  await fill(store, 'arm');
  const journal = await followed(store.open('arm', ignore));
  t.teardown(() => journal.close());
  /** A file that runs `pause` once its first chunks are in JetStream. */
  const pausing = (pause) => ({
    size: 2 * LARGE.length,
    async *chunks() {
      const count = async () => (await contents()).filter((one) => one.includes('.C.')).length;
      const before = await count();
      yield LARGE;
      await until(async () => (await count()) > before, 'the first chunks');
      await pause();
      yield LARGE;
    },
  });

  const searched = pausing(() => store.collector.collect());
  await store.snapshots.save('arm', 'slow', saved(searched), ATTACHED);
  const before = await contents();
  await collect();
  t.strictSame(await contents(), before);

  const { now } = Date;
  t.teardown(() => (Date.now = now));
  const late = pausing(() => (Date.now = () => now() + HOUR_MS));
  for (const write of [
    () => store.snapshots.save('arm', 'late', saved(late), ATTACHED),
    () => journal.checkpoint(journal.position, saved(late)),
    () => append(journal, late),
    () => store.create('leg', [late]),
  ]) {
    const refusal = await write().catch((error) => error);
    Date.now = now;
    t.match(refusal, { code: 'LWPR_STORE_UNAVAILABLE', message: /more than 60 minutes/ });
    await collect();
    t.strictSame(await contents(), before);
  }
});

t.test('what may still be wanted is kept', async (t) => {
  const isAllKept = (name, change) =>
    t.test(name, async (t) => {
      const nats = await prepare(t);
      await fill(nats.store, 'arm');
      const { stream } = (await nats.keys.get('models.arm')).json();
      const lose = (key) =>
        nats.manager.streams.purge('KV_lwpr-registry', { filter: `$KV.lwpr-registry.${key}` });
      const warning = await change({ ...nats, stream, lose });
      const before = await nats.contents();
      await nats.collect();
      t.strictSame(await nats.contents(), before);
      if (warning instanceof RegExp) t.match(nats.logs.join('\n'), warning);
    });
  const NOT_LISTED = /does not list the stream lwpr-journal-/;

  isAllKept('the history from before a repair', ({ store }) => store.create('arm', [LARGE], true));
  isAllKept('a model whose record is lost', async ({ lose }) => {
    await lose('models.arm');
    return NOT_LISTED;
  });
  isAllKept('checkpoints whose list is lost', ({ lose, stream }) => lose(`checkpoints.${stream}`));
  isAllKept('a model that never learned, if the registry is new', async (nats) => {
    await nats.store.remove('arm');
    await nats.store.create('imported', [LARGE]);
    await nats.manager.streams.delete('KV_lwpr-registry');
    await nats.open();
    return NOT_LISTED;
  });
  isAllKept("another program's object", ({ objects }) => objects.putBlob({ name: 'notes' }, SMALL));
  isAllKept("a newer release's object", async ({ objects, keys, stream }) => {
    await keys.put('format', '1000');
    await objects.putBlob({ name: `${stream}/${randomUUID()}.new` }, SMALL);
  });
});

t.test('a model that two nodes taught and saved is whole after a collection', async (t) => {
  const { natsUrl, collect } = await prepare(t);
  const nodes = [await serve(t, { natsUrl }), await serve(t, { natsUrl })];
  await nodes[0].post('/models', { id: 'arm', ...CROSS });
  const twin = trained(CROSS);
  for (const [i, node] of nodes.entries()) {
    const data = crossData(25_000, i + 1);
    twin.update(data.x, data.y);
    await node.post('/models/arm/update?include=', packed(data));
  }
  await nodes[0].post('/models/arm/snapshots', { name: 'last' });
  await Promise.all(nodes.map((node) => node.close()));
  await collect();
  const late = await serve(t, { natsUrl });
  for (const path of ['file', 'snapshots/last'])
    t.ok(sameBytes(await late.get(`/models/arm/${path}`), twin.toFile()));
});

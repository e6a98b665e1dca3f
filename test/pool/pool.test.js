import assert from 'node:assert/strict';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { pino } from 'pino';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { Batch } from '#src/lwpr/batch.js';
import { availableCpus } from '#src/pool/cpus.js';
import { CostEstimator } from '#src/pool/cost-estimator.js';
import { FileWorkers } from '#src/pool/file-workers.js';
import { Pool } from '#src/pool/pool.js';
import { has } from '../helpers/assertions.js';
import { EVERYTHING, learnerOf, packed, sameBytes, smoothData } from '../helpers/data.js';
import { countThreads } from '../helpers/pool.js';
import { ROOT, run } from '../helpers/service.js';
import { anySettings, holds } from '../helpers/settings.js';

/** So many fields are active at once that threads divide them. */
const HEAVY = {
  nIn: 8,
  nOut: 1,
  initD: 1.2,
  wGen: 0.5,
  wPrune: 0.9,
  initLambda: 0.9,
  finalLambda: 0.95,
  addThreshold: 1.1,
  meta: true,
};

// As if there were cores for all, so that teams form on any machine.
const pools = [1, 2, 5].map((size) => new Pool(size, pino({ level: 'silent' }), 8));
t.teardown(() => Promise.all(pools.map((pool) => pool.close())));

async function onPool(pool, model, batch) {
  while (batch.remaining) await pool.runSlice(model, [batch]);
  return batch.results;
}

/** Returns the most threads that learned at once on each pool. */
async function assertSameOnAllPools(settings, data) {
  const [rows, queries] = [packed(data), packed({ x: data.x.slice(0, 200) })];
  const alone = new Lwpr(settings);
  const { y, maxW } = alone.updatePacked(rows);
  const answers = alone.predictPacked(queries, { include: EVERYTHING });
  const maxThreads = [];
  for (const pool of pools) {
    const model = learnerOf(settings);
    const counts = countThreads(model);
    assert.deepEqual(await onPool(pool, model, Batch.toLearn(rows, settings, {})), { y, maxW });
    const predicted = await onPool(
      pool,
      model,
      Batch.toPredict(queries, settings, { include: EVERYTHING }),
    );
    assert.deepEqual({ nData: alone.nData, ...predicted }, answers);
    assert(sameBytes(model.toFile(), alone.toFile()));
    pool.release(model);
    maxThreads.push(Math.max(...counts));
  }
  return maxThreads;
}

t.test('any thread count gives the same bits', (t) =>
  holds(
    t,
    [anySettings, fc.nat()],
    (settings, seed) => assertSameOnAllPools(settings, smoothData(settings, 1500, seed)),
    20,
  ),
);

t.test('so does dividing the fields of one output', async (t) => {
  for (const settings of [HEAVY, { ...HEAVY, nOut: 2, diagOnly: false }]) {
    const maxThreads = await assertSameOnAllPools(settings, smoothData(settings, 1200));
    t.same(maxThreads, settings.nOut === 1 ? [1, 2, 5] : [1, 2, 4], 'teams formed');
  }
});

t.test("teams work under each of V8's two compilers", async (t) => {
  for (const flag of ['--liftoff-only', '--no-liftoff']) {
    has(
      t,
      await run(t, [process.execPath, flag, 'test/helpers/team-run.js'], { cwd: ROOT }),
      { stdout: 'true true\n' },
      flag,
    );
  }
});

t.test('a team finishes when its helpers never come, and late ones just leave', (t) => {
  const rows = packed(smoothData(HEAVY, 300));
  const [model, alone] = [learnerOf(HEAVY), new Lwpr(HEAVY)];
  const slice = model.openSlice([Batch.toLearn(rows, HEAVY, {})]);
  slice.start(3);
  for (const threadIndex of [2, 0, 1]) model.work(threadIndex);
  alone.updatePacked(rows);
  t.ok(sameBytes(model.toFile(), alone.toFile()));
  t.end();
});

t.test('a helper is released when its leader dies', async (t) => {
  const model = learnerOf(HEAVY);
  model.run(Batch.toLearn(packed(smoothData(HEAVY, 1500)), HEAVY, {}));
  model.openSlice([Batch.toLearn(packed(smoothData(HEAVY, 5000, 2)), HEAVY, {})]).start(2);
  const before = model.fields[0];
  const script = `
    const { workerData: { url, shared, threadIndex }, parentPort } = require('node:worker_threads');
    import(url).then(({ attachLearner }) => { const model = attachLearner(shared); parentPort.postMessage('ready'); model.work(threadIndex); });`;
  const start = async (threadIndex) => {
    const workerData = {
      url: new URL('../../dist/src/lwpr/engine/learners.js', import.meta.url).href,
      shared: model.share(),
      threadIndex,
    };
    const worker = new Worker(script, { eval: true, execArgv: [], env: {}, workerData });
    const exit = once(worker, 'exit');
    await once(worker, 'message');
    return { worker, exit };
  };
  const leader = await start(0);
  while (model.fields[0] === before);
  const helper = await start(1);
  await leader.worker.terminate();
  model.abandonSlice();
  t.same(await helper.exit, [0]);
});

t.test('teams form only where they pay', (t) => {
  const free = { idleThreads: 2, idleCores: 2 };
  const estimatorAfter = (outputs, rowMs) => {
    const estimator = new CostEstimator(outputs);
    estimator.record(1000, [1000 * rowMs]);
    return estimator;
  };
  t.equal(estimatorAfter(1, 0.001).threadsFor(1, free), 0, 'a cheap sample needs no trip');
  t.equal(estimatorAfter(1, 0.001).threadsFor(1000, free), 1, 'light samples');
  t.equal(estimatorAfter(1, 0.1).threadsFor(1000, free), 2, 'heavy samples');
  t.equal(
    estimatorAfter(1, 0.1).threadsFor(1000, { idleThreads: 2, idleCores: 1 }),
    1,
    'cores are short',
  );
  t.equal(
    estimatorAfter(7, 0.1).threadsFor(1000, { idleThreads: -3, idleCores: -3 }),
    1,
    'a busy pool',
  );
  const disappointed = estimatorAfter(1, 0.1);
  disappointed.record(1000, [120, 120]);
  t.equal(disappointed.threadsFor(1000, free), 2, 'the team was slower once');
  disappointed.record(1000, [120, 120]);
  t.equal(disappointed.threadsFor(1000, free), 1, 'and again');
  t.end();
});

t.test('one disturbed timing does not decide the later slices', (t) => {
  const free = { idleThreads: 2, idleCores: 2 };
  const stalled = new CostEstimator(1);
  stalled.record(1000, [100]);
  const rows = stalled.maxRows(free);
  stalled.record(1000, [5000, 5000]);
  stalled.record(1000, [50, 50]);
  t.equal(stalled.maxRows(free), rows, 'slices get their size back');
  t.equal(stalled.threadsFor(1000, free), 2);

  const cold = new CostEstimator(1);
  cold.record(4, [4]);
  cold.record(1000, [100, 100]);
  t.equal(
    cold.threadsFor(1000, free),
    1,
    'no team is ten times as fast, so one thread is timed again',
  );
  t.end();
});

t.test("a container's CPU quota counts", (t) => {
  const root = t.testdir({
    two: { 'cpu.max': '50000 100000\n' },
    unlimited: { 'cpu.max': 'max 100000\n' },
    one: { cpu: { 'cpu.cfs_quota_us': '100000\n', 'cpu.cfs_period_us': '100000\n' } },
  });
  t.same(
    ['two', 'one', 'unlimited', 'none'].map((name) => availableCpus(`${root}/${name}`)),
    [1, 1, availableParallelism(), availableParallelism()],
  );
  t.end();
});

t.test('a second file worker starts when the first is busy', async (t) => {
  const files = new FileWorkers(pino({ level: 'silent' }));
  t.teardown(() => files.close());
  const file = new Lwpr({ nIn: 1, nOut: 1, learner: 'classic' }).toFile();
  const read = (arrival) =>
    files.read({
      async *chunks() {
        yield await arrival.then(() => Buffer.from(file));
      },
    });
  await read(Promise.resolve());
  await read(Promise.resolve());
  t.equal(files.threads.threads.length, 1);
  // These two wait for the third, so three tasks must be able to share the two threads.
  let resolve;
  const arrival = new Promise((settle) => (resolve = settle));
  const waiting = [read(arrival), read(arrival)];
  await read(Promise.resolve());
  t.equal(files.threads.threads.length, 2);
  resolve();
  await Promise.all(waiting);
});

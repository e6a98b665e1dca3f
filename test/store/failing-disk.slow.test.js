import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { CROSS, crossData, sameBytes, smoothData, times, trained } from '../helpers/data.js';
import { failFlushes } from '../helpers/disk.js';
import { refused, scratch, serve, spawnService, until } from '../helpers/service.js';

const batches = times(4, (i) => crossData(300, i));

/** `fail` breaks the disk, and returns what mends it. */
async function survivesFailure(t, api, fail, [status, code]) {
  await api.post('/models', { id: 'arm', ...CROSS });
  await api.post('/models/arm/update', batches[0]);
  const fix = await fail();
  for (const attempt of [1, 2]) {
    refused(
      t,
      await api.send('POST', '/models/arm/update', batches[attempt], {
        'idempotency-key': `k${attempt}`,
      }),
      status,
      code,
    );
  }
  refused(
    t,
    await api.send('PUT', '/models/big/file', trained(CROSS, batches[0]).toFile()),
    status,
    code,
  );
  refused(t, await api.send('POST', '/models/arm/snapshots'), status, code);
  refused(t, await api.send('GET', '/readyz'), 503, 'LWPR_STORE_UNAVAILABLE');
  t.equal((await api.post('/models/arm/predict', { x: [0, 0] })).nData, 300, 'predictions go on');

  await fix();
  t.equal(
    (await api.post('/models/arm/update', batches[2], { 'idempotency-key': 'k2' })).nData,
    600,
    'it heals',
  );
  t.equal((await api.send('GET', '/readyz')).status, 200);
  const copy = scratch(t);
  fs.cpSync(api.dataDir, copy, { recursive: true });
  for (const one of [api, await serve(t, { dataDir: copy })]) {
    t.ok(
      sameBytes(await one.get('/models/arm/file'), trained(CROSS, batches[0], batches[2]).toFile()),
      'memory and disk agree',
    );
    t.same(
      [(await one.get('/models')).models.length, await one.get('/models/arm/snapshots')],
      [1, { snapshots: [] }],
    );
  }
}

const noPrlimit = spawnSync('prlimit', ['--version']).status !== 0 && 'needs prlimit';

for (const sync of ['always', 'interval']) {
  await t.test(`files that cannot grow, with --sync ${sync}`, { skip: noPrlimit }, async (t) => {
    const api = await spawnService(t, { sync });
    const limit = (bytes) =>
      execFileSync('prlimit', [`--pid=${api.child.pid}`, `--fsize=${bytes}:`]);
    await survivesFailure(t, api, () => (limit(1000), () => limit('unlimited')), [
      507,
      'LWPR_DISK_FULL',
    ]);
  });
}

await t.test('a file system that fills up in the middle of a write', async (t) => {
  const dataDir = scratch(t);
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=256k', 'tmpfs', dataDir]).status !== 0) {
    return t.pass('needs the right to mount', { skip: true });
  }
  t.teardown(() => execFileSync('umount', ['--lazy', dataDir]));
  const filler = join(dataDir, 'filler');
  const fill = () => {
    t.throws(() => fs.writeFileSync(filler, Buffer.alloc(1e6)), { code: 'ENOSPC' });
    return () => fs.rmSync(filler);
  };
  await survivesFailure(t, await spawnService(t, { dataDir }), fill, [507, 'LWPR_DISK_FULL']);
});

await t.test('a flush that fails', async (t) => {
  await survivesFailure(t, await serve(t), () => failFlushes(t), [503, 'LWPR_STORE_UNAVAILABLE']);
});

await t.test('what a failed background flush loses is written again', async (t) => {
  const api = await serve(t, { sync: 'interval' });
  await api.post('/models', { id: 'arm', ...CROSS });
  const journal = join(api.dataDir, 'models/arm/journal-000000000001.log');
  await api.patch('/models/arm', { name: '' });
  await until(async () => /flush_seconds_count 2/.test(await api.get('/metrics')), 'a flush');
  const flushed = fs.statSync(journal).size;
  // Linux may drop the pages that it could not write.
  const fix = await failFlushes(t, (handle) => handle.write(Buffer.alloc(1000), 0, 1000, flushed));
  await api.post('/models/arm/update', batches[0]);
  await until(
    () => api.logs.some(({ msg }) => /flushing the journal failed/.test(msg)),
    'the flush to fail',
  );
  refused(
    t,
    await api.send('POST', '/models/arm/update', batches[1]),
    503,
    'LWPR_STORE_UNAVAILABLE',
  );
  fix();
  await api.post('/models/arm/update', batches[2]);
  const copy = scratch(t);
  fs.cpSync(api.dataDir, copy, { recursive: true });
  const recovered = await serve(t, { dataDir: copy });
  t.ok(
    sameBytes(
      await recovered.get('/models/arm/file'),
      trained(CROSS, batches[0], batches[2]).toFile(),
    ),
  );
});

await t.test(
  'a checkpoint that cannot fit takes no room, backs off, and is reported',
  async (t) => {
    const dataDir = scratch(t);
    if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', dataDir]).status !== 0) {
      return t.pass('needs the right to mount', { skip: true });
    }
    t.teardown(() => execFileSync('umount', ['--lazy', dataDir]));
    const api = await serve(t, { dataDir, checkpointBytes: '4KiB' });
    await api.post('/models', { id: 'small', ...CROSS });
    // Each sample adds a field of 18 KB.
    await api.post('/models', { id: 'large', nIn: 20, nOut: 1, learner: 'classic' });
    await api.post('/models/large/update', smoothData({ nIn: 20, nOut: 1 }, 100));
    const failures = () => api.logs.filter(({ msg }) => /saving a checkpoint failed/.test(msg));
    let taught = 0;
    await until(async () => {
      await api.post('/models/small/update', crossData(1, taught++));
      await api.send('GET', '/readyz');
      return failures().length === 2;
    }, 'a second attempt');
    t.strictSame(
      failures().map(({ model, pauseSeconds }) => [model, pauseSeconds]),
      [
        ['large', 2],
        ['large', 4],
      ],
    );
    t.match(failures()[0].err.message, /has \d+ bytes free, and needs/, 'it wrote nothing');
    refused(
      t,
      await api.send('GET', '/readyz'),
      503,
      'LWPR_STORE_UNAVAILABLE',
      /checkpoint cannot be saved.*free some space/,
    );
    t.match(String(await api.get('/metrics')), /lwpr_checkpoint_failures_total 2/);

    execFileSync('mount', ['-o', 'remount,size=16m', dataDir]);
    await until(async () => (await api.send('GET', '/readyz')).status === 200, 'it to heal');
    t.ok(fs.readdirSync(join(dataDir, 'models/large')).includes('checkpoint-000000000002.bin'));
  },
);

// Memory follows a model, however large its file is.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { pino } from 'pino';
import t from 'tap';
import { DiskStore } from '#src/store/disk/store.js';
import { has } from '../helpers/assertions.js';
import { smoothData } from '../helpers/data.js';
import { lwpr, scratch, spawnService } from '../helpers/service.js';

/** Each sample makes a field, which takes 2.6 MB in a file and 35 kB in memory. */
const WIDE = { nIn: 256, nOut: 1, maxFields: 1000, learner: 'classic' };
const onLinux = { skip: process.platform !== 'linux' && 'reads /proc' };

function megabytes({ child }, measure) {
  const status = fs.readFileSync(`/proc/${child.pid}/status`, 'utf8');
  return Number(new RegExp(`${measure}:\\s*(\\d+)`).exec(status)[1]) / 1000;
}

async function digestOf(stream) {
  const hash = createHash('sha1');
  for await (const chunk of stream) hash.update(chunk);
  return hash.digest('hex');
}

const download = async (api, path) => (await once(request(api.url + path).end(), 'response'))[0];

t.test('a file of over 2 GiB is saved, loaded, exported and imported', onLinux, async (t) => {
  const flags = { dataDir: scratch(t), maxFileBytes: '3GiB' };
  const first = await spawnService(t, flags);
  await first.post('/models', { id: 'wide', ...WIDE });
  await first.post('/models/wide/update', smoothData(WIDE, 830));
  has(t, await first.stop(), { code: 0 });
  const path = join(flags.dataDir, 'models/wide/checkpoint-000000000002.bin');
  t.ok(fs.statSync(path).size > 2 ** 31);
  const digest = await digestOf(fs.createReadStream(path));

  const api = await spawnService(t, flags);
  const idle = megabytes(api, 'VmRSS');
  has(t, await api.get('/models/wide'), { nData: 830, fields: [830] });
  const upload = request(`${api.url}/models/again/file`, { method: 'PUT' });
  const [[response]] = await Promise.all([
    once(upload, 'response'),
    pipeline(fs.createReadStream(path), upload),
  ]);
  t.equal(response.resume().statusCode, 201);
  t.equal(await digestOf(await download(api, '/models/again/file')), digest);
  const peak = megabytes(api, 'VmHWM') - idle;
  t.ok(peak < 500, `the peak was ${peak.toFixed()} MB above idle`);
  await api.stop('SIGKILL');

  for (const name of fs.readdirSync(join(flags.dataDir, 'models/again')))
    if (name.startsWith('checkpoint')) fs.rmSync(join(flags.dataDir, 'models/again', name));
  t.equal(
    (await (await spawnService(t, flags)).get('/models/again')).nData,
    830,
    'from its journal',
  );
  t.match((await lwpr(t, ['inspect', path])).stdout, /samples +830/);
});

t.test('a journal holds a command of over 4 GiB', async (t) => {
  const chunk = Buffer.alloc(1 << 20, 1);
  const source = {
    size: 4097 * chunk.length,
    async *chunks() {
      for (let i = 0; i < 4097; i++) yield chunk;
    },
  };
  const store = await DiskStore.open(scratch(t), {
    sync: 'always',
    log: pino({ level: 'silent' }),
  });
  t.teardown(() => store.close());
  const journal = await store.create('arm', [source]);
  await journal.append([{ bytes: [Buffer.from('next')], stored() {}, reject: t.error }]);
  await journal.close();
  const sizes = [];
  await (
    await store.open('arm', async ({ command }) => void sizes.push(command.size ?? command.length))
  ).close();
  t.same(sizes, [source.size, 4]);
});

import { once } from 'node:events';
import fs, { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import t from 'tap';
import { resolveOptions } from '#src/service/resolve-options.js';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData, packed, smoothData } from '../helpers/data.js';
import {
  ENV,
  ROOT,
  launch,
  listening,
  lwpr,
  refused,
  run,
  scratch,
  spawnService,
  until,
} from '../helpers/service.js';

for (const signal of ['SIGTERM', 'SIGINT']) {
  t.test(`on ${signal}, accepted work finishes and the process ends`, async (t) => {
    const settings = { nIn: 8, nOut: 2, initD: 2, wGen: 0.3 };
    const api = await spawnService(t);
    await api.post('/models', { id: 'arm', ...settings });
    const silent = connect(new URL(api.url).port, '127.0.0.1').on('error', () => undefined);
    await once(silent, 'connect');
    const batch = api.post('/models/arm/update?include=', packed(smoothData(settings, 15_000)));
    await until(async () => (await api.get('/models/arm')).nData, 'the batch to begin');

    const ended = api.stop(signal);
    await api.printed(/stopping/);
    refused(t, await api.send('GET', '/readyz'), 503, 'LWPR_SHUTTING_DOWN');
    refused(
      t,
      await api.send('POST', '/models/arm/update', smoothData(settings, 1)),
      503,
      'LWPR_SHUTTING_DOWN',
    );
    t.same(await batch, { nData: 15_000 });
    has(t, await ended, { code: 0, stderr: '' });
    t.ok(
      readdirSync(join(api.dataDir, 'models/arm')).includes('checkpoint-000000000002.bin'),
      'it saved',
    );
    t.equal(
      (await (await spawnService(t, { dataDir: api.dataDir })).get('/models/arm')).nData,
      15_000,
    );
  });
}

t.test('a second process is refused, and a killed one is not in the way', async (t) => {
  const { dataDir, stop, url } = await spawnService(t);
  t.match(await lwpr(t, ['serve', '--port', '0', '--data-dir', dataDir]), {
    code: 1,
    stderr: /^lwpr: --data-dir .* in use by another process.*\n$/,
  });
  t.match(await lwpr(t, ['serve', '--port', new URL(url).port, '--data-dir', scratch(t)]), {
    code: 1,
    stderr: /^lwpr: --port \d+ is in use.*\n$/,
  });
  await stop('SIGKILL');
  t.same(await (await spawnService(t, { dataDir })).get('/readyz'), { status: 'ok' });
});

t.test('a bad value stops the start with one line that names it', async (t) => {
  const cases = [
    [['--port', 'http'], {}, /--port is "http"; it must be a whole number from 0 to 65535/],
    [['--num-threads', '0'], {}, /--num-threads is "0"/],
    [
      [],
      { LWPR_SYNC: 'never' },
      /LWPR_SYNC \(--sync\) is "never"; it must be one of always, interval/,
    ],
    [['--host', '0.0.0.0'], { LWPR_ALLOW_ANONYMOUS: 'false' }, /--api-keys, or --allow-anonymous/],
    [
      [],
      { LWPR_API_KEYS_FILE: '/no/such/file' },
      /LWPR_API_KEYS_FILE names a file that cannot be read/,
    ],
    [['--api-keys', 'sécret'], {}, /--api-keys is not valid/],
    [['--colour'], {}, /unknown option '--colour'/],
  ];
  for (const [args, env, message] of cases) {
    const { code, stderr } = await lwpr(t, ['serve', '--data-dir', scratch(t), ...args], {
      env: { ...ENV, ...env },
    });
    t.match(
      { failed: code > 0, stderr, lines: stderr.trim().split('\n').length },
      { failed: true, stderr: message, lines: 1 },
    );
  }
});

t.test('a flag beats its variable, and keys can come from files', (t) => {
  const folder = t.testdir({ keys: 'one\r\ntwo,three\n', empty: '\n' });
  const env = {
    LWPR_PORT: '1',
    LWPR_MAX_BODY_BYTES: '2MiB',
    LWPR_HOST: '',
    LWPR_READ_KEYS_FILE: `${folder}/keys`,
  };
  has(t, resolveOptions({ port: '2' }, env), {
    port: 2,
    maxBodyBytes: 2 << 20,
    host: '127.0.0.1',
    readKeys: ['one', 'two', 'three'],
  });
  t.throws(() => resolveOptions({}, { LWPR_API_KEYS_FILE: `${folder}/empty` }), /is empty/);
  t.end();
});

t.test('logs are JSON with request ids, or readable, and never hold a key', async (t) => {
  const exercise = async (flags) => {
    const api = await spawnService(t, { apiKeys: 'right-secret', ...flags });
    const headers = { authorization: 'Bearer right-secret', 'x-request-id': 'mine' };
    await api.post('/models', { id: 'arm', ...CROSS, name: 'line\nbreak' }, headers);
    await api.post('/models/arm/update', crossData(1), headers);
    await api.send('GET', '/models?key=right-secret', undefined, {
      authorization: 'Bearer wrong-secret',
    });
    const { stdout } = await api.stop();
    t.notMatch(stdout, /secret|break/);
    return stdout;
  };
  const lines = (await exercise({}))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ reqId }) => reqId);
  t.match(lines, [
    { reqId: 'mine', msg: 'POST /models', status: 201 },
    { reqId: /\w/, msg: 'GET /models', status: 401 },
  ]);
  t.match(
    await exercise({ logFormat: 'pretty', logLevel: 'debug' }),
    /DEBUG.*POST \/models\/arm\/update.*mine/,
  );
});

t.test(
  'with no address space for a model, the message says what to do',
  { skip: process.platform !== 'linux' },
  async (t) => {
    const prefix = ['sh', '-c', 'ulimit -v 8000000; exec "$@"', 'sh'];
    const api = await spawnService(t, {}, { prefix });
    refused(
      t,
      await api.send('POST', '/models', CROSS),
      503,
      'LWPR_OUT_OF_MEMORY',
      /--disable-wasm-trap-handler/,
    );
    const advised = await spawnService(
      t,
      {},
      { prefix, env: { NODE_OPTIONS: '--disable-wasm-trap-handler' } },
    );
    await advised.post('/models', { id: 'arm', ...CROSS });
    t.equal((await advised.post('/models/arm/update', crossData(5000))).nData, 5000);
  },
);

t.test('the variable that Kubernetes sets for a Service named lwpr is not a port', (t) => {
  t.equal(resolveOptions({}, { LWPR_PORT: 'tcp://10.0.0.11:80' }).port, 8080);
  t.throws(() => resolveOptions({ port: 'tcp://10.0.0.11:80' }), /--port is/);
  t.end();
});

t.test('npm start needs no POSIX shell, and SIGTERM to npm stops the service', async (t) => {
  const { scripts } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json')));
  t.match(scripts.start, /^node [\w/. ]+$/);
  const flags = ['--port', '0', '--data-dir', scratch(t)];
  const api = await listening(launch(t, ['npm', 'start', '--', ...flags], { cwd: ROOT }));
  t.match((await api.stop()).stdout, /"stopped"/);
});

t.test('where the lock has no native build, as on musl, flock stands in', async (t) => {
  const cwd = scratch(t);
  for (const name of ['dist', 'package.json'])
    fs.cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  fs.symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  const addon = 'node_modules/fs-native-extensions';
  fs.cpSync(join(ROOT, addon), join(cwd, 'dist', addon), {
    recursive: true,
    filter: (path) => !path.endsWith('prebuilds'),
  });

  const command = [process.execPath, 'dist/src/cli/main.js', 'serve', '--port', '0'];
  t.match(await run(t, command, { cwd, env: { ...ENV, PATH: '' } }), {
    code: 1,
    stderr: /^lwpr: .*install flock, or use --nats-url\n$/,
  });
  const first = await listening(launch(t, command, { cwd }));
  t.match(await run(t, command, { cwd }), { code: 1, stderr: /in use by another process/ });
  await first.stop('SIGKILL');
  t.same(await (await listening(launch(t, command, { cwd }))).get('/readyz'), { status: 'ok' });
});

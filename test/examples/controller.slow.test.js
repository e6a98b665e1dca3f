// The C++ example as its guide builds it, while a real service under it stops and dies.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { compile, numbersIn, skip } from '../helpers/controller.js';
import { blocksOf } from '../helpers/docs.js';
import { proxy } from '../helpers/proxy.js';
import {
  ENV,
  ROOT,
  httpClient,
  launch,
  run,
  scratch,
  spawnService,
  until,
} from '../helpers/service.js';

const [START, BUILD, RUN] = blocksOf('docs/controller.md', 'sh');

const envFor = (url, more) => ({ ...ENV, LWPR_URL: url, no_proxy: '*', ...more });
const secondsIn = (stdout) => (stdout.match(/^second=.*\n/gm) ?? []).map(numbersIn);
const endOf = (stdout) => numbersIn(/^end .*/m.exec(stdout)[0]);
const watchOf = (stderr) => numbersIn(/^watch .*/m.exec(stderr)[0]);

t.test('the example controller', { skip }, async (t) => {
  const cwd = scratch(t);
  for (const folder of ['c', 'examples'])
    cpSync(join(ROOT, folder), join(cwd, folder), { recursive: true });
  const [built, watch, badTicks] = await Promise.all([
    run(t, ['sh', '-ec', BUILD], { cwd }),
    compile(t, 'tick_watch.c', ['-shared', '-fPIC', '-ldl']),
    compile(t, 'bad_ticks.cpp'),
  ]);
  has(t, built, { code: 0, stderr: '' }, "the guide's commands build it");
  const program = join(cwd, 'build/controller');
  // Only the program gets the library, and not the `env` that starts it.
  const watched = (...command) => ['env', `LD_PRELOAD=${watch}`, ...command];

  await t.test('the watch on ticks sees allocations, locks and system calls', async (t) => {
    const { stderr } = await run(t, watched(badTicks));
    t.strictSame(watchOf(stderr), {
      sleeps: 4,
      allocations: 3,
      frees: 3,
      locks: 3,
      system_calls: 3,
    });
  });

  await t.test('a bad argument is named', async (t) => {
    for (const [args, message, env] of [
      [['--fast'], "unknown flag '--fast'"],
      [['--seconds'], "--seconds takes a number, not ''"],
      [['--seconds', '3s'], "--seconds takes a number, not '3s'"],
      [['--seconds', '-1'], '--seconds must be from 0.001 to 86400, not -1'],
      [['--fade-seconds', 'nan'], 'fade_seconds must be from 0.001 to 3600, not nan'],
      [['--ring-seconds', '0.05'], 'ring_seconds must be from 0.1 to 3600, not 0.05'],
      [['--model', 'a/b'], /model must match .*, and is 'a\/b'/],
      [['--source', 'a&b'], /source must match .*, and is 'a&b'/],
      [[], 'url (LWPR_URL) must start with http://', { LWPR_URL: 'nonsense' }],
      [[], 'api_key (LWPR_API_KEY) must not have a line break', { LWPR_API_KEY: 'key\n' }],
    ]) {
      const result = await run(t, [program, ...args], { env: { ...ENV, ...env } });
      t.match(result, { code: 2, stderr: message }, String(message));
    }
  });

  t.jobs = 2;

  t.test("it learns when it is run by the guide's command", async (t) => {
    t.match(START, /^npm start\b/, 'the service is started as in the README');
    const api = await spawnService(t, { apiKeys: 'key' });
    const env = envFor(api.url, { LWPR_API_KEY: 'key' });
    const { code, stdout, stderr } = await run(t, ['sh', '-ec', RUN], { cwd, env });
    t.strictSame({ code, stderr }, { code: 0, stderr: '' });
    const seconds = secondsIn(stdout);
    t.equal(seconds.length, 10);
    t.ok(seconds[9].mrad < seconds[0].mrad / 5, seconds.map(({ mrad }) => mrad).join());
    has(t, endOf(stdout), { taught: 10_000, sent: 10_000, failures: 0 });
    const { sources } = await httpClient(api.url, { authorization: 'Bearer key' }).get(
      '/models/two-link-arm',
    );
    has(t, sources, [{ name: 'controller', nData: 10_000 }], 'it teaches as a source of its own');
    const shown = numbersIn(/^second=.*/m.exec(blocksOf('docs/controller.md', '')[0])[0]);
    t.strictSame(Object.keys(shown), Object.keys(seconds[0]), 'the guide shows its columns');
  });

  t.test('it runs on while the service is stopped and killed', async (t) => {
    let service = await spawnService(t);
    const { port } = new URL(service.url);
    let [isUpdate, killsAtUpdate, killed, replays] = [false, false, undefined, 0];
    const between = await proxy(t, port, (direction, bytes) => {
      if (direction === 'request') {
        if (/^(GET|POST) /.test(bytes.toString('latin1', 0, 5)))
          isUpdate = bytes.includes('/update?');
        return true;
      }
      if (isUpdate && bytes.includes('"replayed":true')) replays++;
      if (!isUpdate || !killsAtUpdate) return true;
      // The service has stored this batch, and the controller never hears of it.
      [killsAtUpdate, killed] = [false, service.stop('SIGKILL')];
      return false;
    });
    const controller = launch(t, watched(program, '--seconds', '300', '--ring-seconds', '1'), {
      env: envFor(`http://127.0.0.1:${between.port}`),
    });
    const seconds = () => secondsIn(controller.output.stdout);
    const next = (what, condition = () => true) => {
      const seen = seconds().length;
      return until(() => seconds().slice(seen).find(condition), what);
    };

    async function runsWithoutService(what) {
      // The ring overflows only after any predictor that was on its way has come.
      const { dropped } = seconds().at(-1);
      const first = await next('a full ring', (now) => now.dropped > dropped + 100);
      const last = await next('another second of ticks');
      t.ok(last.dropped > first.dropped, `${what}: ticks go on, and a full ring is counted`);
      const { predictors, n_data, sent } = first;
      has(t, last, { predictors, n_data, sent }, `${what}: nothing is exchanged`);
      // PD alone is above 50 mrad, as the test without a service shows.
      t.ok(last.mrad < 10, `${what}: the last predictor is in use, at ${last.mrad} mrad`);
      return last;
    }

    async function resumes(what, { taught, dropped }) {
      const now = await next(
        'a predictor of later samples',
        (now) => now.n_data > taught - dropped,
      );
      t.ok(now.mrad < 10, `${what}: learning resumes, at ${now.mrad} mrad`);
    }

    await next('the path to be learned', (now) => now.n_data > 2500 && now.mrad < 2);
    service.child.kill('SIGSTOP');
    const stopped = await runsWithoutService('stopped');
    service.child.kill('SIGCONT');
    await resumes('continued', stopped);

    killsAtUpdate = true;
    await until(() => killed, 'an update to be answered');
    const replaysBefore = replays;
    const dead = await runsWithoutService('killed');
    service = await spawnService(t, { port, dataDir: service.dataDir });
    await resumes('restarted', dead);
    t.ok(replays > replaysBefore, 'the batch in flight came again, and was recognised');

    const { code, stdout, stderr } = await controller.stop('SIGINT');
    const { taught, dropped, sent } = endOf(stdout);
    t.equal(code, 0);
    t.match(stderr, /controller: finding the model at \S+ failed: \w/);
    t.equal(sent, taught - dropped);
    t.equal((await service.get('/models/two-link-arm')).nData, sent, 'none is lost or doubled');
    t.strictSame(
      watchOf(stderr),
      { sleeps: taught, allocations: 0, frees: 0, locks: 0, system_calls: 0 },
      'no tick has done anything that can wait',
    );
  });

  t.test('with a service that hangs from the start, it runs on PD alone and ends', async (t) => {
    const service = await spawnService(t);
    service.child.kill('SIGSTOP');
    const { code, stdout, stderr } = await run(t, [program, '--seconds', '2'], {
      env: envFor(service.url),
    });
    t.equal(code, 1);
    t.match(stderr, 'the service did not confirm the last 2000 samples');
    has(t, endOf(stdout), { taught: 2000, sent: 0, predictors: 0 });
    for (const { mrad } of secondsIn(stdout)) t.ok(mrad > 50, `${mrad} mrad`);
  });
});

// The example controller's classes, one step at a time and under a sanitizer.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { compile, numbersIn, sanitizedRuntime, skip } from '../helpers/controller.js';
import { interceptor } from '../helpers/interceptor.js';
import { ENV, launch, run, scratch, serve, until } from '../helpers/service.js';

const flags = skip ? [] : await sanitizedRuntime(t);
const [threads, commands] = skip
  ? []
  : await Promise.all([
      compile(t, 'threads.cpp', flags),
      compile(t, 'commands.cpp', [...flags, '-lcurl']),
    ]);

const X = [0.25, 0.5];
/** In a predictor file. */
const VERSION_AT = 16;
const MODEL = { id: 'm', nIn: 2, nOut: 1, learner: 'auto' };
const inputs = (count) => Array.from({ length: count }, (_, i) => [Math.sin(i), Math.cos(3 * i)]);
const isUpdate = ({ url }) => url.includes('/update');
const isFetch = ({ url }) => url.endsWith('/predictor');
const keyOf = ({ headers }) => headers['idempotency-key'];
const hang = () => new Promise(() => undefined);
const only = (isChosen, answer) => (request, forward) =>
  isChosen(request) ? answer(forward) : forward();
const nData = async (api) => (await api.get('/models/m')).nData;
/** A source that has taught nothing gets what a predictor holds. */
const served = async (api, id = 'm') =>
  (await api.post(`/models/${id}/predict`, { x: X, source: 'reader' })).y[0];

/** Makes a model that has learned a wave around `y`, and returns its predictor. */
async function predictorOf(api, id, { nIn = 2, count = 50, y = 1 } = {}) {
  await api.post('/models', { ...MODEL, id, nIn });
  const x = inputs(count).map((row) => row.slice(0, nIn));
  await api.post(`/models/${id}/update`, { x, y: x.map(([first]) => [y + Math.sin(3 * first)]) });
  return api.get(`/models/${id}/predictor`);
}

function follows(t, ticks, wanted, what) {
  const found = ticks.map(({ y }) => y);
  const isNear = wanted.every((y, i) => Math.abs(found[i] - y) < 1e-9);
  t.ok(isNear, what, { found, wanted });
}
const fade = (from, to) => [1, 2, 3, 4].map((tick) => from + ((to - from) * tick) / 4);

/** Its fades take 4 ticks, and its ring holds 1,200 samples. */
function launchController(t, url, { refresh = 0.02, timeout = 100, key = '' } = {}) {
  const { child, ended } = launch(t, [commands, refresh, timeout], {
    env: { ...ENV, LWPR_URL: url, LWPR_API_KEY: key, no_proxy: '*' },
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  async function ask(...words) {
    child.stdin.write(`${words.join(' ')}\n`);
    const { value } = await lines.next();
    if (value === undefined) throw new Error(`it ended: ${(await ended).stderr}`);
    const [numbers, error] = value.split('\t');
    return { ...numbersIn(numbers), error };
  }
  return {
    ask,
    round: () => ask('round'),
    teach: (count, y = 1) => Promise.all(inputs(count).map((x) => ask('teach', ...x, y + x[0]))),
    ticks: (count) => Promise.all(Array.from({ length: count }, () => ask('predict', ...X))),
    end: () => (child.stdin.end(), ended),
  };
}

/** A test with a service, a proxy before it, and `start`, which gives a controller behind both. */
function withService(name, body, serviceFlags) {
  t.test(name, { skip }, async (t) => {
    const api = await serve(t, { sync: 'interval', ...serviceFlags });
    const proxy = await interceptor(t, api);
    const started = [];
    const start = (options) => started[started.push(launchController(t, proxy.url, options)) - 1];
    await body(t, { api, proxy, start });
    for (const { end } of started)
      has(t, await end(), { code: 0, stderr: '' }, 'the sanitizer has found nothing');
  });
}

async function betweenThreads(t, ...args) {
  const { code, stdout, stderr } = await run(t, [threads, ...args]);
  t.strictSame({ code, stderr }, { code: 0, stderr: '' }, 'the sanitizer has found nothing');
  return numbersIn(stdout);
}

t.test('the ring passes whole rows in order between threads', { skip }, async (t) => {
  t.strictSame(await betweenThreads(t, 'ring'), { capacity: 7, wrong: 0, left: 0 });
});

t.test('the hand-over gives the newest item, and its taker frees none', { skip }, async (t) => {
  const { kept, ...rest } = await betweenThreads(t, 'handover');
  t.strictSame(rest, { wrong: 0, freed_by_taker: 0, behind: 0 });
  t.equal(kept, 3, 'all but the previous, the current and the offered one are freed');
});

withService('the fade has no step while predictors keep coming', async (t, { api }) => {
  const files = ['m', 'other'].map((id) => join(scratch(t), id));
  writeFileSync(files[0], await predictorOf(api, 'm', { count: 20, y: 5 }));
  writeFileSync(files[1], await predictorOf(api, 'other', { count: 200, y: -5 }));
  const other = await served(api, 'other');
  const { refused, largest_step } = await betweenThreads(t, 'fade', ...files);
  t.equal(refused, 0);
  follows(t, [{ y: largest_step }], [((await served(api)) - other) / 10], 'a tenth in each tick');
});

withService('the output fades from zero, and between predictors', async (t, { api, start }) => {
  const { ask, round, teach, ticks } = start();
  const learn = async (y) => (await teach(50, y), await round(), served(api));
  follows(t, await ticks(2), [0, 0], 'it is zero without a predictor');
  const first = await learn(1);
  follows(t, await ticks(5), [...fade(0, first), first], 'the first fades in');

  const second = await learn(2);
  const begun = await ticks(2);
  await learn(3);
  const fourth = await learn(4);
  follows(
    t,
    [...begun, ...(await ticks(7))],
    [...fade(first, second), ...fade(second, fourth), fourth],
    'a fade ends first, and then the newest is taken',
  );
  t.ok(second - first > 0.1 && fourth - second > 0.1, 'the predictors differ');

  await ask('restart');
  const restarted = await ticks(2);
  const held = await ask('predict', 'nan', 0);
  has(t, held, { ok: 0, y: restarted[1].y, bad_inputs: 1 }, 'a bad input holds the output');
  follows(t, [...restarted, ...(await ticks(2))], fade(0, fourth), 'a restart fades in again');
  has(t, await ask('predict', 0, 'inf'), { ok: 0, bad_inputs: 2, predictors: 3, n_data: 200 });

  await ask('restart');
  const fifth = await learn(5);
  follows(t, await ticks(4), fade(0, fifth), 'what came during the pause is taken at once');
});

withService('an unchanged predictor is not downloaded again', async (t, { proxy, start }) => {
  const { round, teach } = start();
  await round();
  has(t, await round(), { ok: 1, failures: 0 });
  await teach(1);
  await round();
  const statuses = proxy.requests.filter(isFetch).map(({ status }) => status);
  t.strictSame(statuses, [200, 304, 200]);
});

withService('bad samples and a full ring are counted', async (t, { api, proxy, start }) => {
  const { ask, round, teach } = start();
  for (const row of ['nan 0 0', '0 -inf 0', '0 0 1.1e50']) await ask('teach', row);
  await teach(1205);
  has(t, await round(), { ok: 1, taught: 1208, invalid: 3, dropped: 5, sent: 1200 });
  t.equal(await nData(api), 1200);
  const rows = proxy.requests.filter(isUpdate).map(({ body }) => body.length / 24);
  t.strictSame(rows, [500, 500, 200], 'a backlog goes in several batches');
});

withService('a batch goes again unchanged after a failure', async (t, { api, proxy, start }) => {
  const { round, teach } = start();
  await teach(10);
  for (const [answer, error] of [
    [async (forward) => (await forward(), null), /^sending samples failed: \w/],
    [() => ({ status: 429, body: { code: 'LWPR_BUSY' } }), /status 429 .*LWPR_BUSY/],
    [() => ({ status: 507, body: { code: 'LWPR_DISK_FULL' } }), /status 507 .*LWPR_DISK_FULL/],
  ]) {
    proxy.answer = only(isUpdate, answer);
    t.match(await round(), { ok: 0, sent: 0, error });
    await teach(1);
  }
  t.ok(proxy.requests.some(isFetch), 'a service that cannot learn is still asked for a predictor');
  proxy.answer = undefined;
  has(t, await round(), { ok: 1, sent: 13, refused: 0, failures: 3 });
  t.equal(await nData(api), 13);
  const sent = proxy.requests.filter(isUpdate).map((one) => keyOf(one) + one.body.toString('hex'));
  t.equal(new Set(sent.slice(0, -1)).size, 1);

  const again = start();
  await again.teach(10);
  await again.round();
  t.equal(await nData(api), 23, 'another run has other keys');
});

withService(
  'a batch that is refused for good is left out',
  async (t, { api, proxy, start }) => {
    const { round, teach } = start();
    await teach(21);
    t.match(await round(), { refused: 21, error: /batch was refused.*413.*--max-rows/ });
    await teach(5);
    proxy.answer = only(isUpdate, () => ({ status: 500, body: {} }));
    for (const refused of [21, 21, 21, 21, 26]) has(t, await round(), { refused });
    proxy.answer = undefined;
    await teach(7);
    has(t, await round(), { ok: 1, sent: 7, refused: 26 });
    t.equal(await nData(api), 7);
  },
  { maxRows: 20 },
);

withService('a bad predictor is refused, and the last stays', async (t, { api, proxy, start }) => {
  const { round, teach, ticks } = start();
  await teach(50);
  await round();
  const { y } = (await ticks(4))[3];
  await teach(50, 2);
  const narrow = await predictorOf(api, 'narrow', { nIn: 1 });
  const spoilers = [
    [(file) => ((file[file.length >> 1] ^= 1), file), /damaged/],
    [(file) => file.subarray(0, -8), /cut/],
    [(file) => file.subarray(0, 0), /refused: \w/],
    [(file) => (file[VERSION_AT]++, file), /newer release/],
    [() => narrow, /it is for 1 -> 1, and this controller needs 2 -> 1/],
  ];
  for (const [i, [spoil, error]] of spoilers.entries()) {
    proxy.answer = only(isFetch, async (forward) => {
      const reply = await forward();
      return { ...reply, body: spoil(reply.body) };
    });
    t.match(await round(), { ok: 0, bad_predictors: i + 1, error });
    has(t, (await ticks(1))[0], { y, predictors: 1 });
  }
  proxy.answer = undefined;
  await round();
  follows(t, await ticks(4), fade(y, await served(api)), 'a whole one is then taken');
});

withService('a model of another shape is not taught', async (t, { api, start }) => {
  await api.post('/models', { ...MODEL, nIn: 1, nOut: 2 });
  const { round, teach } = start();
  await teach(5);
  const error = "model 'm' is 1 -> 2, and this controller needs 2 -> 1";
  has(t, await round(), { ok: 0, error });
  t.equal(await nData(api), 0);
});

withService('a deleted model is created again', async (t, { api, start }) => {
  const { round, teach } = start();
  await round();
  await api.delete('/models/m');
  await teach(5);
  t.match(await round(), { ok: 0, error: /the model is gone/ });
  has(t, await round(), { ok: 1, sent: 5 });
  t.equal(await nData(api), 5);
});

withService(
  'a wrong key is named, and no batch is left out for it',
  async (t, { start }) => {
    const attempt = async (key) => {
      const { round, teach } = start({ key });
      await teach(5);
      return round();
    };
    t.match(await attempt('wrong'), { ok: 0, refused: 0, error: /401.*LWPR_UNAUTHORIZED/ });
    has(t, await attempt('key'), { ok: 1, sent: 5 });
    t.match(await attempt('reader'), { ok: 0, refused: 0, error: /403.*LWPR_READ_ONLY/ });
  },
  { apiKeys: 'key', readKeys: 'reader' },
);

withService('a request that hangs times out', async (t, { proxy, start }) => {
  proxy.answer = hang;
  t.match(await start({ timeout: 0.05 }).round(), { ok: 0, error: /timed out/ });
});

withService('the thread backs off from a failing service', async (t, { proxy, start }) => {
  proxy.answer = () => ({ status: 503, body: {} });
  const before = performance.now();
  await start().ask('start');
  await until(() => proxy.requests.length >= 5, 'five attempts');
  const waited = proxy.requests[4].at - before;
  t.ok(waited >= 40 + 80 + 160 + 320, `the pauses double, and took ${waited} ms`);
});

withService('stopping sends the last samples', async (t, { api, proxy, start }) => {
  const { ask, teach } = start({ refresh: 10 });
  proxy.answer = only(isFetch, hang);
  await ask('start');
  await until(() => proxy.requests.some(isFetch), 'the first round');
  await teach(5);
  has(t, await ask('stop'), { sent: 5, failures: 0, error: '' });
  t.equal(await nData(api), 5);
});

withService('stopping does not wait for a service that hangs', async (t, { proxy, start }) => {
  const { ask, teach } = start();
  proxy.answer = only(isUpdate, hang);
  await teach(5);
  await ask('start');
  await until(() => proxy.requests.some(isUpdate), 'a batch in flight');
  const before = performance.now();
  has(t, await ask('stop'), { taught: 5, sent: 0 });
  t.ok(
    performance.now() - before < 5000,
    'it takes the 1 s of the flush, not the timeout of 100 s',
  );
  const [first, second] = proxy.requests.filter(isUpdate).map(keyOf);
  t.equal(second, first, 'the flush has tried the same batch');
});

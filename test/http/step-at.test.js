// A step that predicts at one place and learns at another: on the stream, in the library and in the client.
import { once } from 'node:events';
import t from 'tap';
import { WebSocketServer } from 'ws';
import { Lwpr, LwprClient } from '#src/index.js';
import { CROSS, crossData, packed, sameBytes, times, trained } from '../helpers/data.js';
import { serve } from '../helpers/service.js';
import { open } from '../helpers/stream.js';

async function serveArm(t, flags, settings = CROSS) {
  const api = await serve(t, flags);
  await api.post('/models', { id: 'arm', ...settings });
  return api;
}

/** Steps with every pairing of one row and a batch, and some without `at`. */
const STEPS = times(300, (i) => {
  const { x, y } = crossData(3, i);
  const at = crossData(5, 1000 + i).x;
  return {
    ...(i % 2 ? { x, y } : { x: x[0], y: y[0] }),
    at: [at[0], at, undefined][i % 3],
    include: ['conf', 'jacobian'],
    cutoff: 0.01,
  };
});

for (const settings of [
  { ...CROSS, deadband: 0.05 },
  { nIn: 2, nOut: 1, learner: 'auto' },
]) {
  t.test(
    `a step is a prediction and then an update (${settings.learner ?? 'classic'})`,
    async (t) => {
      const [twin, model] = times(2, () => new Lwpr(settings));
      const expected = STEPS.map(({ x, y, at, ...options }) => ({
        ...twin.predict(at ?? x, options),
        ...twin.update(x, y, { include: [] }),
      }));
      t.strictSame(
        STEPS.map(({ x, y, ...options }) => model.step(x, y, options)),
        expected,
      );
      t.ok(sameBytes(model.toFile(), twin.toFile()));

      const { url } = await serveArm(t, {}, settings);
      const stream = await new LwprClient({ url }).stream('arm');
      const replies = await Promise.all(STEPS.map((step) => stream.step(step)));
      await stream.close();
      for (const reply of replies) delete reply.hints;
      t.strictSame(replies, JSON.parse(JSON.stringify(expected)));
    },
  );
}

t.test('op 4 has the rows of at before the samples, and is learned once', async (t) => {
  const stream = await open(t, await serveArm(t), '/models/arm/stream?keyPrefix=robot');
  const data = crossData(200);
  const twin = trained(CROSS, data);
  const at = crossData(3, 5).x;
  const rows = () => {
    const { y, conf, covered } = twin.predict(at, { cutoff: 0.01, include: ['conf'] });
    return at.flatMap((_, i) => [y[i][0], conf[i][0], Number(covered[i][0])]);
  };
  const before = rows();
  twin.update(at[0], 2);
  const step = Float64Array.of(4, 7, 2 + 64, 0.01, 3, ...at.flat(), ...at[0], 2);
  t.notSame(rows(), before);
  t.strictSame(await stream.exchange([Float64Array.of(1, 6, 0, 0, ...packed(data)), step, step]), [
    [1, 6, 200, 0, 0],
    [4, 7, 201, 0, 0, ...before],
    [4, 7, 201, 2, 0, ...rows()],
  ]);
});

t.test('a step that is large enough for a worker gives the same', async (t) => {
  const stream = await open(t, await serveArm(t));
  const twin = trained(CROSS);
  const at = crossData(5000, 3).x;
  const data = crossData(50);
  const steps = times(2, () => ({ op: 'step', ...data, at }));
  const expected = steps.map(() => twin.step(data.x, data.y, { at }));
  t.ok(JSON.stringify(await stream.exchange(steps)) === JSON.stringify(expected));

  const count = 270_000;
  const binary = new Float64Array(5 + 2 * count + 3).fill(0.25);
  binary.set([4, 1, 0, 0.001, count]);
  const [y] = twin.predict([0.25, 0.25]).y;
  const [reply] = await stream.exchange([binary]);
  t.strictSame([reply.slice(0, 5), reply.length], [[4, 1, 101, 0, 0], 5 + count]);
  t.ok(y !== 0 && reply.slice(5).every((value) => value === y));
});

const INVALID = [
  [{ at: [1] }, /^at has 1 value; .* takes 2/],
  [{ at: [] }, /^at has 0 values/],
  [{ at: null }, /^at is null/],
  [{ at: [[1, 2], [3]] }, /^at\[1\] has 1 value/],
  [{ at: [[1, '2']] }, /^at\[0\]\[1\] is the text/],
  [{ at: [1, 1e60] }, /^at\[1\] is 1e\+60/],
  [{ at: [1, 2], x: [1] }, /^x has 1 value/],
  [{ at: [1, 2], y: [1, 2] }, /^y has 2 values/],
  [{ at: [1, 2], cutoff: 2 }, /^cutoff is 2/],
  [{ At: [1, 2] }, /write 'at'/],
].map(([body, message]) => [{ x: [0, 0], y: 1, ...body }, message]);

t.test('the library learns nothing of an invalid step', (t) => {
  const model = new Lwpr(CROSS);
  for (const [{ x, y, ...options }, message] of INVALID)
    t.throws(() => model.step(x, y, options), { code: 'LWPR_INVALID_INPUT', message });
  t.equal(model.nData, 0);
  t.end();
});

t.test('the stream learns nothing of a step that is invalid or past a limit', async (t) => {
  const api = await serveArm(t, { maxRows: 3, maxReplyBytes: '100' });
  const stream = await open(t, api);
  const step = (body) => ({ op: 'step', x: [0, 0], y: 1, ...body });
  const binary = (...doubles) => Float64Array.of(4, 1, 0, 0, ...doubles);
  const cases = [
    ...INVALID.map(([body, message]) => [step(body), message]),
    [step({ at: crossData(4).x }), /4 rows in at, and --max-rows/],
    [step({ at: crossData(3).x, include: ['hessian'] }), /--max-reply-bytes/],
    [{ op: 'predict', x: [0, 0], at: [0, 0] }, /unknown key 'at'/],
    [{ op: 'update', x: [0, 0], y: 1, at: [0, 0] }, /unknown key 'at'/],
    [binary(), /rows in at is missing/],
    [binary(0, 1, 2, 3), /rows in at is 0/],
    [binary(1.5, 1, 2, 3, 4, 5, 6), /rows in at is 1.5/],
    [binary(4, ...times(11, () => 0)), /4 rows in at, and --max-rows/],
    [binary(1, ...times(14, () => 0)), /4 rows, and --max-rows/],
    [binary(1, 1, 2), /at has 1 row of 2 doubles, and the samples must follow/],
    [binary(1, 1, 2, 3, 4), /whole rows of 3/],
    [binary(2, 1, 2, 3, NaN, 1, 2, 3), /^at\[1\]\[1\] is NaN/],
    [binary(1, 1, 2, 1, 2, NaN), /^y\[0\]\[0\] is NaN/],
  ];
  const replies = await stream.exchange(cases.map(([message]) => message));
  cases.forEach(([, message], i) => t.match(replies[i], { error: { message } }));
  t.equal((await api.get('/models/arm')).nData, 0);
});

t.test('the client says so when the service is too old for at', async (t) => {
  // This is the answer of release 0.2.
  const error = {
    statusCode: 400,
    code: 'LWPR_INVALID_INPUT',
    message: "unknown key 'at'; the keys are x, y, cutoff, include, minNData",
  };
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  server.on('connection', (socket) =>
    socket.on('message', (data) => socket.send(JSON.stringify({ id: JSON.parse(data).id, error }))),
  );
  await once(server, 'listening');
  t.teardown(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}`;
  const stream = await new LwprClient({ url }).stream('arm');
  await t.rejects(stream.step({ x: 1, y: 1, at: 2 }), { code: error.code, message: /too old/ });
  await stream.close();
});

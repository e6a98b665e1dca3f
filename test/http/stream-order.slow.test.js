// A stream's updates are learned in the order sent, also when some have to be refused.
import t from 'tap';
import { LwprClient, LwprError } from '#src/index.js';
import { CROSS, crossData, sameBytes, times, trained } from '../helpers/data.js';
import { failFlushes } from '../helpers/disk.js';
import { serve } from '../helpers/service.js';
import { open } from '../helpers/stream.js';

const data = crossData(600);
const sample = (i) => ({ x: data.x[i], y: data.y[i] });
const message = (id) => ({ id, op: 'update', ...sample(id) });
const inOrder = times(600, (i) => i + 1);
const outcomes = (replies) => replies.map(({ nData, error }) => nData ?? error.statusCode);

async function serveArm(t, flags) {
  const api = await serve(t, flags);
  await api.post('/models', { id: 'arm', ...CROSS });
  return api;
}

/** Fails the next `count` flushes. */
async function failBriefly(t, count) {
  const fix = await failFlushes(t, () => --count || fix());
}

t.test('a full queue slows a stream down', async (t) => {
  for (const flags of [{ queueBytes: '64KiB' }, { totalQueueBytes: 5000 }]) {
    const api = await serveArm(t, flags);
    t.same(outcomes(await (await open(t, api)).exchange(times(600, message))), inOrder);
    const stream = await new LwprClient({ url: api.url }).stream('arm');
    await Promise.all(times(600, (i) => stream.update(sample(i))));
    await stream.close();
    t.ok(sameBytes(await api.get('/models/arm/file'), trained(CROSS, data, data).toFile()));
  }
});

t.test('the client rides out a failing store in order', async (t) => {
  const api = await serveArm(t, { queueBytes: '64KiB' });
  const stream = await new LwprClient({ url: api.url }).stream('arm');
  const replies = times(600, (i) => stream.update(sample(i)));
  for (const i of [0, 200, 400]) await replies[i].then(() => failBriefly(t, 1));
  t.same(outcomes(await Promise.all(replies)), inOrder);
  await stream.close();
});

t.test('when the client gives up on an update, none behind it is learned', async (t) => {
  const api = await serveArm(t);
  const stream = await new LwprClient({ url: api.url, retries: 0 }).stream('arm');
  await failBriefly(t, 1);
  const results = await Promise.allSettled(times(600, (i) => stream.update(sample(i))));
  t.same([...new Set(results.map(({ reason }) => reason?.code))], ['LWPR_STORE_UNAVAILABLE']);
  t.equal((await stream.update(sample(0))).nData, 1);
  await stream.close();
});

t.test('after a refusal, pipelined updates are refused until that one comes again', async (t) => {
  const { exchange } = await open(t, await serveArm(t));
  await failBriefly(t, 1);
  t.same(
    outcomes(await exchange(times(600, message))),
    times(600, () => 503),
  );
  const [later, prediction] = await exchange([message(5), { op: 'predict', x: [0, 0] }]);
  t.match(later.error.message, /another update on this connection was refused.*EIO/);
  t.equal(prediction.nData, 0, 'predictions go on');
  t.same(outcomes(await exchange(times(600, message))), inOrder);
});

t.test('a client that waits for each reply may go on as it likes', async (t) => {
  const { exchange } = await open(t, await serveArm(t));
  const replies = [];
  for (const id of [0, 1, 2, 3]) {
    if (id % 2 === 0) await failBriefly(t, 1);
    replies.push(...(await exchange([message(id)])));
  }
  t.same(outcomes(replies), [503, 1, 503, 2]);
});

t.test('when the client gives up on a prediction, the updates behind it stand', async (t) => {
  const api = await serveArm(t);
  const stream = await new LwprClient({ url: api.url, retries: 0 }).stream('arm');
  const results = await Promise.allSettled([
    stream.predict({ x: [0, 0], minNData: 99 }),
    stream.update(sample(0)),
    stream.update(sample(1)),
  ]);
  t.same(
    results.map(({ value, reason }) => value?.nData ?? reason.code),
    ['LWPR_BEHIND', 1, 2],
  );
  await stream.close();
  t.equal((await api.get('/models/arm')).nData, 2);
});

t.test('a refused update that proves invalid holds up no other', async (t) => {
  for (const query of ['', '?keyPrefix=k']) {
    const api = await serveArm(t);
    const { exchange } = await open(t, api, `/models/arm/stream${query}`);
    const messages = [{ ...message(0), x: [1] }, message(1)];
    const { models } = api.service;
    models.use = () => Promise.reject(new LwprError('LWPR_STORE_UNAVAILABLE', 'an outage'));
    t.same(outcomes(await exchange(messages)), [503, 503]);
    delete models.use;
    t.same(outcomes(await exchange(messages)), [400, 1]);
  }
});

import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { settingText, settingValue } from '#src/dashboard/model/setting-text.js';
import { LwprClient } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData, trained } from '../helpers/data.js';
import { asIfKilled, refused, serve } from '../helpers/service.js';
import { open } from '../helpers/stream.js';

const data = crossData(400);
const outputLimits = [[0.3, 0.6]];

for (const settings of [CROSS, { nIn: 2, nOut: 1, learner: 'auto', maxFields: 30 }]) {
  t.test(`${settings.learner ?? 'classic'}: the limits hold, and last`, async (t) => {
    const api = await serve(t);
    const twin = trained({ ...settings, outputLimits });
    await api.post('/models', { id: 'arm', ...settings, outputLimits });
    t.strictSame((await api.post('/models/arm/update', data)).y, twin.update(data.x, data.y).y);

    const stream = await open(t, api, '/models/arm/stream?source=robot');
    const [step] = await stream.exchange([{ op: 'step', x: [0, 0], y: 1 }]);
    t.strictSame(step.y, [0.6], 'a step at the peak is held');
    stream.socket.close();
    twin.update([0, 0], [1], { source: 'robot' });

    await api.post('/models/arm/snapshots', { name: 'limited' });
    await api.post('/models/arm/duplicate', { id: 'copy' });
    await api.patch('/models/arm', { outputLimits: null });
    const killed = asIfKilled(t, api);
    await api.close();

    for (const dataDir of [killed, api.dataDir]) {
      const again = await serve(t, { dataDir });
      const yOf = async (id) => (await again.post(`/models/${id}/predict`, { x: data.x })).y;
      t.strictSame(
        (await again.get('/models')).models.map((model) => model.settings.outputLimits),
        [null, outputLimits],
      );
      t.strictSame(await yOf('copy'), twin.predict(data.x).y);
      t.ok(Math.max(...(await yOf('arm')).flat()) > 0.6, 'they were removed');
      await again.post('/models/arm/snapshots/limited/restore');
      t.strictSame(await yOf('arm'), twin.predict(data.x).y);
    }
  });
}

const limitsOf = async (api) => (await api.get('/models/arm')).settings.outputLimits;
const overwrite = (api, model, format) =>
  api.send('PUT', '/models/arm/file?overwrite=true', model.toFile(format));

for (const learner of ['auto', 'classic']) {
  const settings = { nIn: 2, nOut: 1, learner, maxFields: 30 };

  t.test(`${learner}: a restore keeps the limits, the name and the notes`, async (t) => {
    const api = await serve(t);
    await api.post('/models', { id: 'arm', ...settings, name: 'old', notes: ['old'] });
    await api.post('/models/arm/update', data);
    await api.post('/models/arm/snapshots', { name: 'free' });
    const kept = { outputLimits, name: 'new', notes: null };
    await api.patch('/models/arm', { ...kept, deadband: 0.5 });
    await api.post('/models/arm/snapshots/free/restore');
    for (const one of [api, await serve(t, { dataDir: asIfKilled(t, api) })]) {
      has(t, (await one.get('/models/arm')).settings, { ...kept, deadband: 0 });
      t.strictSame((await one.post('/models/arm/predict', { x: [0, 0] })).y, [0.6]);
    }
  });

  t.test(`${learner}: an import keeps the limits, unless its file has some`, async (t) => {
    const api = await serve(t);
    await api.post('/models', { id: 'arm', ...CROSS, outputLimits });
    for (const format of ['binary', 'xml']) {
      await overwrite(api, trained(settings, data), format);
      t.strictSame(await limitsOf(api), outputLimits, format);
    }
    t.strictSame(await limitsOf(await serve(t, { dataDir: asIfKilled(t, api) })), outputLimits);
    await overwrite(api, trained({ ...settings, outputLimits: [null, 9] }));
    t.strictSame(await limitsOf(api), [[null, 9]]);
  });
}

t.test('an import with other outputs takes limits that fit it, or is refused', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...CROSS, outputLimits });
  await overwrite(api, trained({ ...CROSS, nOut: 2 }));
  t.strictSame(await limitsOf(api), [...outputLimits, ...outputLimits]);
  const different = [...outputLimits, [0, 1]];
  await api.patch('/models/arm', { outputLimits: different });
  const reply = await overwrite(api, trained(CROSS));
  refused(t, reply, 400, 'LWPR_INVALID_INPUT', /outputLimits for 2 outputs.*has 1 and no limits/);
  for (const one of [api, await serve(t, { dataDir: asIfKilled(t, api) })])
    t.strictSame(await limitsOf(one), different);
});

t.test('the repair of a damaged model keeps them', async (t) => {
  const first = await serve(t);
  await first.put('/models/arm/file', trained(CROSS, data).toFile());
  await first.post('/models/arm/snapshots', { name: 'free' });
  await first.patch('/models/arm', { outputLimits, name: 'new' });
  for (const repair of [
    (api) => overwrite(api, trained(CROSS)),
    (api) => api.post('/models/arm/snapshots/free/restore'),
  ]) {
    const dataDir = asIfKilled(t, first);
    const journal = join(dataDir, 'models/arm/journal-000000000001.log');
    fs.writeFileSync(journal, fs.readFileSync(journal).fill(0, 2000, 2100));
    const api = await serve(t, { dataDir });
    refused(t, await api.send('GET', '/models/arm'), 503, 'LWPR_DAMAGED');
    await repair(api);
    t.strictSame(await limitsOf(api), outputLimits);
  }
});

t.test(
  'limits that are not valid are refused, and others hold where nothing is covered',
  async (t) => {
    const api = await serve(t);
    await api.post('/models', { id: 'arm', ...CROSS, outputLimits });
    const refusal = await api.send('PATCH', '/models/arm', { outputLimits: [1, 0] });
    t.match(refusal, { status: 400, body: { message: /the least 1 above the most 0/ } });
    t.strictSame((await api.post('/models/arm/predict', { x: [9, 9] })).y, [0.3]);
  },
);

t.test('the client sends an infinity as an open side, but not a NaN', async (t) => {
  const client = new LwprClient({ url: (await serve(t)).url });
  const { settings } = await client.createModel({ id: 'a', ...CROSS, outputLimits: [0, Infinity] });
  t.strictSame(settings.outputLimits, [[0, null]]);
  for (const bad of [NaN, Infinity, [[NaN, 1]], [Infinity, null], Float64Array.of(0, NaN)]) {
    await t.rejects(client.changeSettings('a', { outputLimits: bad }), {
      code: 'LWPR_INVALID_INPUT',
      message: /NaN|Infinity/,
    });
  }
});

t.test("the dashboard's field shows them, and reads them back", async (t) => {
  const read = (text) => settingValue('outputLimits', text, null);
  const pair = [-1, null];
  const pairs = [pair, [0, 0]];
  t.strictSame(
    [null, [pair, pair], pairs].map((value) => settingText('outputLimits', value)),
    ['', '[-1, null]', '[[-1, null], [0, 0]]'],
  );
  t.strictSame([' ', '-1, null', '[[-1, null], [0, 0]]'].map(read), [null, pair, pairs]);
  t.throws(() => read('0 to 1'), { message: /must be like/ });
});

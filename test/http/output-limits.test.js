import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { settingText, settingValue } from '#src/dashboard/model/setting-text.js';
import { LwprClient } from '#src/index.js';
import { CROSS, crossData, trained } from '../helpers/data.js';
import { scratch, serve } from '../helpers/service.js';
import { open } from '../helpers/stream.js';

const data = crossData(400);
const outputLimits = [[0.3, 0.6]];
const formatOf = ({ dataDir }) => JSON.parse(fs.readFileSync(join(dataDir, 'lwpr.json'))).format;

function filesWith(text, { dataDir }) {
  const paths = fs.readdirSync(dataDir, { recursive: true }).map((name) => join(dataDir, name));
  return paths.filter((path) => fs.statSync(path).isFile() && fs.readFileSync(path).includes(text));
}

for (const settings of [CROSS, { nIn: 2, nOut: 1, learner: 'auto', maxFields: 30 }]) {
  t.test(`${settings.learner ?? 'classic'}: the limits hold, and last`, async (t) => {
    const api = await serve(t);
    const twin = trained({ ...settings, outputLimits });
    await api.post('/models', { id: 'arm', ...settings, outputLimits });
    t.equal(formatOf(api), 3);
    t.strictSame((await api.post('/models/arm/update', data)).y, twin.update(data.x, data.y).y);

    const stream = await open(t, api);
    const [step] = await stream.exchange([{ op: 'step', x: [0, 0], y: 1 }]);
    t.strictSame(step.y, [0.6], 'a step at the peak is held');
    stream.socket.close();
    twin.update([0, 0], [1]);

    await api.post('/models/arm/snapshots', { name: 'limited' });
    await api.post('/models/arm/duplicate', { id: 'copy' });
    await api.patch('/models/arm', { outputLimits: null });
    // A copy of a running service's directory has only journals, as after a kill.
    const killed = scratch(t);
    fs.cpSync(api.dataDir, killed, { recursive: true });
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

t.test('a classic model stores nothing of them until they are set', async (t) => {
  const first = await serve(t);
  await first.post('/models', { id: 'arm', ...CROSS, outputLimits: null });
  await first.post('/models/arm/update', data);
  await first.patch('/models/arm', { deadband: 0.1, outputLimits: null });
  await first.post('/models/arm/snapshots', {});
  const refusal = await first.send('PATCH', '/models/arm', { outputLimits: [1, 0] });
  t.match(refusal, { status: 400, body: { message: /the least 1 above the most 0/ } });
  await first.close();
  t.strictSame([formatOf(first), filesWith('outputLimits', first)], [1, []]);

  const api = await serve(t, { dataDir: first.dataDir });
  t.equal((await api.get('/models')).models[0].settings.outputLimits, null);
  t.notOk(api.service.models.cache.has('arm'), 'it is listed without being loaded');
  await api.patch('/models/arm', { outputLimits });
  t.equal(formatOf(api), 3);
  t.strictSame((await api.post('/models/arm/predict', { x: [9, 9] })).y, [0.3]);
});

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

import t from 'tap';
import { Lwpr } from '#src/index.js';
import { CROSS, crossData, nmse, sameBytes, seeded, times, trained } from '../helpers/data.js';
import { asIfKilled, refused, serve } from '../helpers/service.js';

const SHAPE = { nIn: 2, nOut: 1 };
const { initD, initAlpha, wGen } = CROSS;
const data = crossData(200);
const FOREIGN = { code: 'LWPR_INVALID_INPUT', message: /initD does not apply to the auto/ };

t.test('a model with only its dimensions learns on ordinary units', async (t) => {
  const random = seeded(1);
  const [train, test] = [1500, 300].map((count) => {
    const x = times(count, () => [10 + 20 * random(), 980 + 40 * random()]);
    return { x, y: x.map(([a, b]) => [300 + 20 * Math.sin(a / 4) + b / 2]) };
  });
  const model = trained(SHAPE, train);
  t.ok(nmse(model.predict(test.x).y, test.y) < 1e-3);
  t.ok(sameBytes(model.toFile(), trained({ ...SHAPE, learner: 'auto' }, train).toFile()));
});

t.test('a classic setting makes it classic, even at its default', async (t) => {
  for (const setting of [{ initD: 50 }, { updateD: true }, { kernel: 'Gaussian' }]) {
    const classic = new Lwpr({ ...SHAPE, learner: 'classic', name: 'arm', ...setting });
    const model = new Lwpr({ ...SHAPE, name: 'arm' });
    model.configure(setting);
    t.strictSame(model.settings, classic.settings);
    t.strictSame(new Lwpr({ ...SHAPE, name: 'arm', ...setting }).settings, classic.settings);
  }
  const wide = new Lwpr({ nIn: 256, nOut: 16 });
  wide.configure({ initD: 1 });
  t.equal(wide.settings.maxFields, new Lwpr({ nIn: 256, nOut: 16, initD: 1 }).settings.maxFields);
});

t.test('so it does after other changes, a refused one, a copy or a file', async (t) => {
  const model = new Lwpr({ nIn: 1, nOut: 1 });
  model.configure({ nIn: 2, maxFields: 500, outputLimits: [0, 1] });
  t.throws(() => model.configure({ initD: -1 }), { message: /initD/ });
  t.equal(model.settings.learner, 'auto');
  const twin = trained({ ...CROSS, maxFields: 500, outputLimits: [0, 1] }, data);
  for (const one of [model.duplicate(), Lwpr.fromFile(model.toFile()).model, model]) {
    one.configure({ initD, initAlpha, wGen });
    one.update(data.x, data.y);
    t.strictSame(one.settings, twin.settings);
    t.ok(sameBytes(one.toFile(), twin.toFile()));
  }
});

t.test('a name, a setting of auto or a sample settles the learner', async (t) => {
  for (const settle of [{ learner: 'auto' }, { keepSamples: 100 }]) {
    const model = new Lwpr(SHAPE);
    model.configure(settle);
    for (const one of [
      model,
      Lwpr.fromFile(model.toFile()).model,
      new Lwpr({ ...SHAPE, ...settle }),
    ])
      t.throws(() => one.configure({ initD }), FOREIGN);
  }
  t.throws(() => trained(SHAPE, crossData(1)).configure({ initD }), FOREIGN);
});

t.test('a service remembers whether the learner is settled', async (t) => {
  const first = await serve(t);
  for (const id of ['open', 'named', 'classic']) await first.post('/models', { id, ...SHAPE });
  await first.patch('/models/named', { learner: 'auto', nOut: 2 });
  await first.patch('/models/classic', { initD });
  await first.post('/models/open/duplicate', { id: 'copy' });
  const killed = asIfKilled(t, first);
  await first.close();
  for (const dataDir of [killed, first.dataDir]) {
    const api = await serve(t, { dataDir });
    refused(
      t,
      await api.send('PATCH', '/models/named', { initD }),
      400,
      FOREIGN.code,
      FOREIGN.message,
    );
    for (const id of ['open', 'copy', 'classic']) {
      await api.patch(`/models/${id}`, { initD, initAlpha, wGen });
      await api.post(`/models/${id}/update`, data);
      t.ok(sameBytes(await api.get(`/models/${id}/file`), trained(CROSS, data).toFile()), id);
    }
  }
});

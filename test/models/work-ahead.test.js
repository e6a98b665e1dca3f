// Between a control loop's requests, an auto model does what its next sample would pay for.
import t from 'tap';
import { LwprClient } from '#src/index.js';
import { Batch } from '#src/lwpr/batch.js';
import { AUTO, joined, pathData, ridgeData } from '../helpers/auto.js';
import { learnerOf, packed, sameBytes, seeded, slice, trained } from '../helpers/data.js';
import { loopData } from '../helpers/predictor-cases.js';
import { serve, until } from '../helpers/service.js';

const settings = { ...AUTO, maxFields: 60 };
const data = ridgeData(400);

for (const [kind, maxFields, samples] of [
  [
    'a table',
    60,
    joined(
      data,
      ridgeData(200, 2, ([a]) => 5 * a),
    ),
  ],
  ['a path', 8, pathData(600, ([a, b, c]) => 3 * a + Math.abs(b) + Math.sin(4 * c))],
]) {
  t.test(`it changes no bit on ${kind}`, (t) => {
    const [eager, plain] = [0, 1].map(() => learnerOf({ ...AUTO, maxFields }));
    const random = seeded(3);
    let items = 0;
    const differences = samples.x.filter((_, i) => {
      for (const model of [eager, plain]) {
        model.run(Batch.toLearn(packed(slice(samples, i, i + 1)), AUTO, {}));
        while (model === eager && random() < 0.9 && model.workAhead()) items++;
        if (i % 170 === 169) model.refit();
        if (i === 300) model.applySettings(model.settingsAfter({ keepSamples: 200 }));
      }
      return i % 10 === 0 && !sameBytes(eager.toFile(), plain.toFile());
    });
    t.ok(items > 100, `${items} items were run ahead`);
    t.same(differences, []);
    t.end();
  });
}

t.test('a model that is opened in the middle of its work catches up, and learns the same', (t) => {
  const samples = loopData(700);
  const options = { ...AUTO, nIn: 9, maxFields: 60, keepSamples: 200 };
  const batchOf = (from, to) => Batch.toLearn(packed(slice(samples, from, to)), options, {});
  const piecesOf = (model) => {
    let pieces = 0;
    while (model.workAhead()) pieces++;
    return pieces;
  };
  let reopened = learnerOf(options);
  const left = [];
  for (let from = 0; from < 700; from += 7) {
    reopened.run(batchOf(from, from + 7));
    reopened = reopened.clone();
    reopened.catchUp();
    const probe = reopened.clone();
    probe.catchUp();
    left.push(piecesOf(probe));
  }
  t.ok(sameBytes(reopened.toFile(), trained(options, samples).toFile()));
  t.ok(Math.max(...left) > 0, 'some were in the middle of a rebuild');
  t.ok(Math.max(...left) < 40, "no more is left than the next row's share", { left });
  t.end();
});

/** Teaches `data` sample by sample, with `replacement` in the place of the learner's `workAhead`. */
async function afterLoop(t, replacement) {
  const api = await serve(t);
  const client = new LwprClient({ url: api.url });
  await client.createModel({ id: 'arm', ...settings });
  const learner = await api.service.models.use('arm', (model) => model.read((one) => one));
  const original = learner.workAhead.bind(learner);
  learner.workAhead = () => replacement(original);
  for (const [i, x] of data.x.entries()) await client.update('arm', { x, y: data.y[i] });
  return { client, logs: api.logs };
}

t.test('the service does it, as far as there is work', async (t) => {
  const answers = [];
  const { client } = await afterLoop(t, (original) => (answers.push(original()), answers.at(-1)));
  t.same([...new Set(answers)].sort(), [false, true]);
  t.ok(sameBytes(await client.exportModel('arm'), trained(settings, data).toFile()));
});

t.test('if it fails, the model is loaded anew and has lost nothing', async (t) => {
  let failures = 0;
  const { client, logs } = await afterLoop(t, (original) => {
    if (!original()) return false;
    failures++;
    throw new Error('out of memory');
  });
  t.equal(failures, 1);
  t.ok(logs.some(({ err }) => err?.message === 'out of memory'));
  t.ok(sameBytes(await client.exportModel('arm'), trained(settings, data).toFile()));
});

t.test('it waits while a change is being stored, which a failure would reject', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...settings });
  const { queue, journal } = await api.service.models.use('arm', async (model) => model);
  const append = journal.append.bind(journal);
  const wasIdle = [];
  journal.append = (commands) => (wasIdle.push(queue.owner.isServiceIdle()), append(commands));
  await api.patch('/models/arm', { keepSamples: 777 });
  await api.post('/models/arm/refit');
  t.same(wasIdle, [false, false]);
  await until(() => queue.owner.isServiceIdle(), 'it to be idle again');
});

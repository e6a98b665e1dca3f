import t from 'tap';
import { spreadOf } from '#src/tuning/spread.js';
import { has } from '../helpers/assertions.js';
import {
  cross,
  crossData,
  csvOf,
  nmse,
  packed,
  seeded,
  smoothData,
  times,
  trained,
} from '../helpers/data.js';
import { refused, serve } from '../helpers/service.js';

const api = await serve(t, { maxTunings: 1, maxTuningSeconds: 100 });

/** With a large budget, the search ends because no move helps, and not by the clock. */
async function tune(body, query = '', headers = {}) {
  const { id } = await api.post(`/tunings${query}`, body, headers);
  await api.service.tunings.searches.get(id).finished;
  return api.get(`/tunings/${id}`);
}

/** Inputs of wild scales, a constant, one that is noise, and an offset in y. */
function awkward(count, seed) {
  const random = seeded(`${seed} noise`);
  const { x } = crossData(count, seed);
  return {
    x: x.map(([a, b]) => [1000 * a, 5 + b / 100, 7, random()]),
    y: x.map((point) => [500 + cross(point)]),
  };
}

await t.test(
  'the best settings do well on new data, where the defaults and a line fail',
  async (t) => {
    const [data, unseen] = [awkward(1500, 1), awkward(500, 2)];
    data.x[3][0] = 1e9;
    const { status, progress, best, linearNmse, trials, notes } = await tune({
      ...data,
      budgetSeconds: 100,
      maxFields: 300,
    });
    t.same([status, progress], ['done', 1]);
    t.ok(linearNmse[0] > 0.9 && trials.some(({ dropped }) => dropped));
    t.match(notes.join(), /constant.*: x3/);
    t.ok(best.settings.normIn[0] < 1000, 'the outlier does not set the scale');
    t.equal((await api.send('POST', '/models', best.settings)).status, 201);

    const error = (model) => nmse(model.predict(unseen.x).y, unseen.y);
    const model = trained(best.settings, ...times(best.epochs, () => data));
    t.ok(
      error(model) < 0.15 && model.fields[0] <= 300,
      `nMSE ${error(model)} with ${model.fields} fields; ${best.nmse} was reported`,
    );
    t.ok(error(trained({ nIn: 4, nOut: 1, learner: 'classic' }, data)) > 1);
  },
);

await t.test('it says when a line is as good, and takes the smallest model', async (t) => {
  const random = seeded(3);
  const { x } = crossData(600);
  const table = csvOf({ x: x.map(([a, b]) => [a + 2 * b + 0.3 * random(), a, b]) }, 'z,a,b');
  const { best, notes, linearNmse } = await tune(table, '?outputs=z&budgetSeconds=100', {
    'content-type': 'text/csv',
  });
  t.match(notes.join(), /no better than a linear fit/);
  has(t, best.settings, { inputs: ['a', 'b'], outputs: ['z'] });
  t.ok(linearNmse[0] < 0.01 && best.fields[0] < 5, `${best.fields} fields`);
});

await t.test("a series' last block shows that a curve does not extrapolate", async (t) => {
  const x = times(400, (i) => [i / 10]);
  const series = { x, y: x.map(([time]) => Math.sin(time)), budgetSeconds: 100 };
  t.ok((await tune(series)).best.nmse[0] < 0.05);
  t.ok((await tune({ ...series, holdOut: 'last' })).best.nmse[0] > 0.5);
});

await t.test('live work goes first, and a tuning can be cancelled', async (t) => {
  const settings = { nIn: 8, nOut: 2, initD: 2, wGen: 0.3 };
  const data = smoothData(settings, 6000);
  const { id } = await api.post('/tunings', { ...data, budgetSeconds: 100 });
  refused(t, await api.send('POST', '/tunings', data), 429, 'LWPR_BUSY', /--max-tunings is 1/);

  const { pool } = api.service;
  const slices = [];
  await api.post('/models', { id: 'live', ...settings });
  for (const name of ['runSlice', 'runBackgroundSlice']) {
    const original = pool[name];
    pool[name] = (...args) => (slices.push(name), original.apply(pool, args));
  }
  await api.post('/models/live/update?include=', packed(smoothData(settings, 15_000)));
  // While the batch is sent and stored, the tuning rightly has the pool to itself.
  const meanwhile = slices.slice(slices.indexOf('runSlice'), slices.lastIndexOf('runSlice'));
  const live = meanwhile.filter((name) => name === 'runSlice').length;
  t.ok(meanwhile.length - live < 2 * live, `${live} of ${meanwhile.length} slices were live`);

  await api.delete(`/tunings/${id}`);
  t.equal(pool.tasks.background, 0);
  refused(t, await api.send('GET', `/tunings/${id}`), 404, 'LWPR_TUNING_NOT_FOUND');
});

await t.test('bad requests name their cause', async (t) => {
  const data = crossData(30);
  const cases = [
    [crossData(5), /5 rows; tuning needs at least 20/],
    [{ ...data, x: data.x.with(9, [1]) }, /x\[9\] has 1 value; the first sample takes 2/],
    [{ ...data, budgetSeconds: 0 }, /budgetSeconds is 0/],
    [{ ...data, holdOut: 'first' }, /one of random, last/],
  ];
  for (const [body, message] of cases)
    refused(t, await api.send('POST', '/tunings', body), 400, 'LWPR_INVALID_INPUT', message);
  refused(
    t,
    await api.send('POST', '/tunings', { ...data, budgetSeconds: 101 }),
    413,
    'LWPR_TOO_LARGE',
    /--max-tuning-seconds/,
  );
  t.match(await tune({ x: data.x, y: data.x.map(() => 4), budgetSeconds: 0.001 }), {
    status: 'done',
    best: { nmse: [null] },
  });
});

await t.test('a column that is mostly one value keeps its scale', (t) => {
  has(t, spreadOf(Float64Array.from(times(100, (i) => (i ? 0 : 10)))), {
    norm: 0.995,
    isConstant: false,
  });
  has(t, spreadOf(new Float64Array(9)), { norm: 1, isConstant: true });
  t.end();
});

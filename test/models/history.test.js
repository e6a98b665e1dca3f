import t from 'tap';
import { Curve } from '#src/models/history/curve.js';
import { Lwpr } from 'lwpr-service';
import { CROSS, crossData, seeded, times } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

const data = crossData(2500);
const part = (from, to) => ({ x: data.x.slice(from, to), y: data.y.slice(from, to) });
const LEARNERS = { classic: { ...CROSS, normOut: 3 }, auto: { nIn: 2, nOut: 1, learner: 'auto' } };
const withoutRebuilds = ({ marks }) =>
  marks
    .filter(({ kind }) => kind !== 'rebuild')
    .map(({ nData, kind, names }) => ({ nData, kind, names }));

for (const [learner, settings] of Object.entries(LEARNERS)) {
  t.test(
    `${learner}: each point is the progress after its sample, whatever the batches`,
    async (t) => {
      const api = await serve(t);
      for (const id of ['whole', 'cut'])
        await api.post('/models', { id, ...settings, deadband: 0.1 });
      t.same(await api.get('/models/whole/history'), { points: [], marks: [] });
      t.same(await api.get('/models/whole/recent'), {
        nmse: [null],
        covered: [null],
        rmse: [null],
        lineNmse: [null],
        samples: [],
      });
      await api.post('/models/whole/update', data);
      for (let from = 0, size = 1; from < 2500; from += size, size = 2 * size + 1)
        await api.post('/models/cut/update', part(from, from + size));
      const [history, recent] = [
        await api.get('/models/whole/history'),
        await api.get('/models/whole/recent'),
      ];
      t.same(
        [await api.get('/models/cut/history'), await api.get('/models/cut/recent')],
        [history, recent],
      );

      const model = new Lwpr({ ...settings, deadband: 0.1 });
      const [points, samples] = [[], []];
      data.x.forEach((x, i) => {
        const predicted = model.predict(x).y[0];
        if (model.update(x, data.y[i]).skipped) return;
        points[model.nData] = { nData: model.nData, ...model.progress, fields: model.fields };
        samples[model.nData] = { actual: [data.y[i]].flat(), predicted };
      });
      t.ok(model.nData < 2500, 'some were inside the deadband');
      t.same(
        history.points,
        history.points.map((point) => ({ ...point, ...points[point.nData] })),
      );
      t.same([history.points[99].nData, history.points.at(-1).nData], [100, model.nData]);
      t.equal(history.marks.length > 10, learner === 'auto', 'rebuilds are marked');

      t.equal(recent.samples.length, 300);
      t.same(
        recent.samples.map(({ actual }) => actual),
        recent.samples.map(({ nData }) => samples[nData].actual),
      );
      // A prediction leaves out weaker fields than learning does.
      t.ok(
        recent.samples.every(
          ({ nData, predicted }) => Math.abs(predicted[0] - samples[nData].predicted) < 0.02,
        ),
      );
      const window = samples.slice(1025);
      const squares = window.map(({ actual, predicted }) => (actual[0] - predicted) ** 2);
      const rmse = Math.sqrt(squares.reduce((a, b) => a + b) / window.length);
      t.ok(
        Math.abs(recent.rmse[0] / rmse - 1) < (learner === 'auto' ? 0.01 : 0.2),
        `${recent.rmse} for ${rmse}`,
      );
      const last = history.points.at(-1);
      const latest = recent.samples.filter(({ nData }) => nData > last.nData - 128);
      const sum = latest.reduce((sum, { actual, predicted }) => sum + (actual - predicted) ** 2, 0);
      const variance = recent.rmse[0] ** 2 / recent.nmse[0];
      t.ok(
        Math.abs((last.latestNmse[0] * variance * latest.length) / sum - 1) < 1e-3,
        'to four digits',
      );
      t.equal(last.rmse[0], Number(recent.rmse[0].toPrecision(4)));
      // The cross is symmetric, so a line explains none of it.
      t.ok(
        learner === 'auto' ? Math.abs(recent.lineNmse[0] - 1) < 0.02 : recent.lineNmse[0] === null,
      );
    },
  );

  t.test(
    `${learner}: the curve goes with snapshots and copies, and outlives a restart`,
    async (t) => {
      let api = await serve(t);
      const historyOf = (id = 'arm') => api.get(`/models/${id}/history`);
      await api.post('/models', { id: 'arm', ...settings });
      await api.patch('/models/arm', { name: 'before any sample' });
      await api.post('/models/arm/update', part(0, 300));
      const { bytes } = await api.post('/models/arm/snapshots', { name: 'early' });
      t.equal(bytes, (await api.get('/models/arm/snapshots/early')).length);
      t.match(await api.get('/models/arm/snapshots'), { snapshots: [{ bytes }] });
      const early = await historyOf();
      await api.patch('/models/arm', { maxFields: 500, deadband: 0 });
      await api.post('/models/arm/update', part(300, 600));
      await api.post('/models/arm/snapshots', { name: 'late' });
      const late = await historyOf();
      const changed = { nData: 300, kind: 'settings', names: ['maxFields'] };
      t.same(withoutRebuilds(late), [changed]);

      await api.post('/models/arm/snapshots/early/restore');
      t.same((await historyOf()).points, early.points);
      t.same(withoutRebuilds(await historyOf()), [
        { nData: 300, kind: 'restore', names: ['early'] },
      ]);
      await api.post('/models/arm/snapshots/late/restore');
      const restored = await historyOf();
      t.same(restored.points, late.points, 'forward again');
      t.same(withoutRebuilds(restored), [
        changed,
        { nData: 600, kind: 'restore', names: ['late'] },
      ]);

      await api.post('/models/arm/duplicate', { id: 'copy' });
      const recent = await api.get('/models/arm/recent');
      await api.close();
      api = await serve(t, { dataDir: api.dataDir });
      t.same(
        [await historyOf(), await historyOf('copy'), await api.get('/models/arm/recent')],
        [restored, restored, recent],
      );

      if (learner === 'auto') {
        await api.post('/models/arm/refit');
        t.same((await historyOf()).marks.at(-1), { nData: 600, kind: 'refit' });
      }
      await api.put('/models/arm/file?overwrite=true', await api.get('/models/copy/file'));
      t.match(await historyOf(), {
        points: { length: 1 },
        marks: [{ nData: 600, kind: 'import' }],
      });
    },
  );

  t.test(`${learner}: an empty model may change its outputs`, async (t) => {
    const api = await serve(t);
    await api.post('/models', { id: 'arm', nIn: 1, nOut: 1, learner });
    await api.patch('/models/arm', { nOut: 2 });
    await api.post('/models/arm/update', {
      x: [[1], [1]],
      y: [
        [2, 3],
        [4, 5],
      ],
    });
    t.match((await api.get('/models/arm/recent')).samples.slice(-1), [
      { nData: 2, actual: [4, 5], predicted: { length: 2 } },
    ]);
  });
}

t.test(
  "a line's score is of the same samples as the model's, and a rest gets no hint",
  async (t) => {
    const api = await serve(t);
    await api.post('/models', { id: 'arm', nIn: 1, nOut: 1, learner: 'auto' });
    const random = seeded(1);
    const teach = (count, input, noise) => {
      const x = times(count, () => [input()]);
      return api.post('/models/arm/update', {
        x,
        y: x.map(([a]) => 2 * a + noise * (random() - 0.5)),
      });
    };
    await teach(1000, random, 1);
    await teach(2200, random, 0.2);
    const { nmse, lineNmse } = await api.get('/models/arm/recent');
    t.ok(Math.abs(lineNmse[0] / nmse[0] - 1) < 0.2, `${lineNmse} beside ${nmse}`);
    await teach(2100, () => 0.3, 0.02);
    const { progress, hints } = await api.get('/models/arm');
    t.same([progress.nmse[0] > 0.9, hints], [true, []]);
  },
);

t.test('a long curve stays dense at the start, and keeps a short fault', async (t) => {
  const pointAt = (nData, nOut) => {
    const all = (value) => Array(nOut).fill(value);
    return {
      nData,
      nmse: all(nData === 128 * 7777 ? 5 : 1 / nData),
      latestNmse: all(0),
      covered: all(1),
      fields: all(3),
    };
  };
  const stepAfter = (nData) => (nData < 256 ? 1 : nData < 2e6 ? 128 : Math.floor(nData / 200));
  for (const [nOut, most] of [
    [1, 1999],
    [256, 250],
  ]) {
    let [curve, reloaded] = [new Curve(), new Curve()];
    let largest = 0;
    for (let nData = 1, i = 0; nData < 2 ** 52; nData += stepAfter(nData), i++) {
      const point = pointAt(nData, nOut);
      curve.add(point);
      reloaded.add(point);
      if (i % 9000 === 0) reloaded = new Curve(JSON.parse(JSON.stringify(reloaded.stored)));
      largest = Math.max(largest, curve.points.length);
    }
    const counts = curve.points.map(({ nData }) => nData);
    t.equal(largest, most);
    t.same(counts.slice(0, 7), [1, 2, 3, 4, 5, 6, 7]);
    t.ok(counts.includes(128 * 7777), 'the fault');
    t.ok(counts.every((count, i) => !i || count > counts[i - 1]));
    t.same(
      reloaded.points.map(({ nData }) => nData),
      counts,
    );
  }
});

t.test('models are listed by search and page', async (t) => {
  const api = await serve(t);
  for (const id of ['arm-1', 'Arm-2', 'arm-3', 'leg'])
    await api.post('/models', { id, nIn: 1, nOut: 1, learner: 'classic' });
  const list = async (query) => {
    const { models, total } = await api.get(`/models${query}`);
    return [models.map(({ id }) => id).join(), total];
  };
  t.same(await list(''), ['Arm-2,arm-1,arm-3,leg', undefined]);
  t.same(await list('?search=ARM&offset=1&limit=1'), ['arm-1', 3]);
  t.same(await list('?search=x'), ['', 0]);
});

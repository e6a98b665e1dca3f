// Large models search a tree, whose shape depends on their history. No result may.
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { near, sameBytes, seeded, slice, smoothData, times, trained } from '../helpers/data.js';

const young = { nIn: 3, nOut: 1, initD: 90, wGen: 0.3, initLambda: 0.9, finalLambda: 0.95 };
const CASES = {
  diagonal: { ...young, initAlpha: 4000 },
  'pruned, bisquare': { ...young, kernel: 'bisquare', initD: 40, wPrune: 0.4 },
  'full metrics': { ...young, diagOnly: false, initAlpha: 2000, wPrune: 0.5 },
  'too tilted for bounds': {
    ...young,
    updateD: false,
    initD: [
      [150, 100, 100],
      [100, 150, 100],
      [100, 100, 150],
    ],
  },
  'far from the origin': { ...young, offset: 1e7 },
};

function activation({ c, D }, x, kernel) {
  const d = x.map((value, j) => value - c[j]);
  const q = D.reduce(
    (sum, row, i) => sum + d[i] * row.reduce((dot, entry, j) => dot + entry * d[j], 0),
    0,
  );
  return kernel === 'bisquare' ? Math.max(0, 1 - q / 4) ** 2 : Math.exp(-q / 2);
}

for (const [name, { offset = 0, ...settings }] of Object.entries(CASES)) {
  t.test(name, (t) => {
    const data = smoothData(settings, 12_000);
    data.x = data.x.map((x) => x.map((value) => value + offset));
    const model = trained(settings, data);
    const { fields } = model.receptiveFields({ limit: 1e6 });
    t.ok(fields.length > 500, `${fields.length} fields are enough for a tree`);

    const random = seeded(5);
    const queries = times(150, (i) =>
      times(3, () => offset + (2 * random() - 1) * (i % 3 ? 1 : 2.5)),
    );
    const { y, maxW } = model.predict(queries, { include: ['maxW'] });
    const scanned = queries.map((x) => {
      const weights = fields.map((field) => activation(field, x, settings.kernel));
      let [sum, total] = [0, 0];
      fields.forEach(({ trustworthy, beta0, slope, mean_x }, k) => {
        if (!trustworthy || weights[k] <= 0.001) return;
        sum +=
          weights[k] * slope.reduce((value, rise, j) => value + rise * (x[j] - mean_x[j]), beta0);
        total += weights[k];
      });
      return { y: total && sum / total, maxW: Math.max(...weights) };
    });
    near(
      t,
      y.flat(),
      scanned.map((one) => one.y),
      1e-12,
      'y equals a scan of every field',
    );
    const logs = (values) => values.map((value) => Math.log(value + 1e-290));
    near(
      t,
      logs(maxW.flat()),
      logs(scanned.map((one) => one.maxW)),
      1e-10,
      'so does maxW, however small',
    );

    let replanted = new Lwpr(settings);
    for (let from = 0; from < 12_000; from += 1500) {
      const { x, y } = slice(data, from, from + 1500);
      replanted.update(x, y);
      replanted = Lwpr.fromFile(replanted.toFile()).model;
    }
    t.ok(sameBytes(replanted.toFile(), model.toFile()), 'other trees learn the same bits');
    t.end();
  });
}

t.test('a tree survives losing most of its fields', (t) => {
  const model = trained(young, smoothData(young, 5000));
  const [before] = model.fields;
  model.configure({ wPrune: 1e-9, wGen: 1e-12 });
  const reloaded = Lwpr.fromFile(model.toFile()).model;
  const { x, y } = smoothData(young, 5000, 2);
  t.strictSame(model.update(x, y), reloaded.update(x, y));
  t.ok(model.fields[0] < before / 10, `${before} fields became ${model.fields}`);
  t.end();
});

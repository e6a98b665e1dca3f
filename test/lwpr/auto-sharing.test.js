// What lasts and what passes, when several sources teach one auto model.
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { gaussian } from '#src/base/random.js';
import { MAX_SOURCES } from '#src/kernel/protocol.js';
import { errorOf } from '../helpers/auto.js';
import { sameBytes, seeded, times } from '../helpers/data.js';

const SETTINGS = { nIn: 2, nOut: 1, maxFields: 60 };
const READER = { source: 'reader' };
const torque = ([a, b]) => 10 * Math.sin(a) + 3 * b;

/** Samples of a path at 500 Hz. */
function along(from, count, { phase = 0, load = 0, centre = 0 } = {}) {
  const random = seeded(from + 1);
  const x = times(count, (i) =>
    [1.3, 2.1].map((rate) => centre + Math.sin((rate * (from + i)) / 500 + phase)),
  );
  return { x, y: x.map((point) => [torque(point) + load + 0.02 * gaussian(random)]) };
}

function teach(model, source, { x, y }) {
  model.update(x, y, { source, include: [] });
  return model;
}

const known = () => teach(new Lwpr(SETTINGS), 'left', along(0, 8000));

t.test("one robot's load reaches its own predictions, and no other's", async (t) => {
  const model = known();
  for (let at = 8000; at < 10_000; at += 20) {
    teach(model, 'left', along(at, 20));
    teach(model, 'right', along(at, 20, { load: 4 }));
  }
  const [point] = along(10_000, 1).x;
  const offsets = ['left', 'right', 'reader'].map(
    (source) => model.predict(point, { source }).y[0] - torque(point),
  );
  t.ok(
    offsets.every((offset, i) => Math.abs(offset - (i === 1 ? 4 : 0)) < 0.2),
    offsets.join(),
  );
});

t.test('a bump does not last, through a refit either, but a change does', async (t) => {
  const model = teach(known(), 'left', along(8000, 150, { load: 10 }));
  teach(model, 'left', along(8150, 500)).refit();
  t.ok(errorOf(model, along(7000, 1500), READER) < 1e-3);
  const loaded = along(8650, 8000, { load: 4 });
  t.ok(errorOf(teach(model, 'left', loaded), along(10_000, 3000, { load: 4 }), READER) < 1e-2);
});

t.test('a distant region is known to all within 1,000 samples', async (t) => {
  const model = teach(known(), 'right', along(0, 2000, { centre: 50 }));
  const error = errorOf(model, along(0, 1000, { centre: 50 }), READER);
  t.ok(error < 1e-2, `${error}`);
  t.ok(errorOf(model, along(0, 3000), READER) < 1e-2);
});

t.test('the least recent source is forgotten, and its samples are not', async (t) => {
  const model = new Lwpr(SETTINGS);
  const count = MAX_SOURCES + 6;
  for (let i = 0; i < count; i++) teach(model, `robot${i}`, along(100 * i, 100));
  t.strictSame(
    model.sources.map(({ name }) => name),
    times(MAX_SOURCES, (i) => `robot${count - 1 - i}`),
  );
  t.ok(errorOf(model, along(0, 600), READER) < 1e-3);
});

t.test('predictions and copies in between change no bit', async (t) => {
  const random = seeded(2);
  const plain = new Lwpr(SETTINGS);
  let disturbed = new Lwpr(SETTINGS);
  for (let turn = 0; turn < 400; turn++) {
    const robot = Math.floor(3 * random() ** 2);
    const samples = along(7 * turn, 7, { phase: robot, load: robot });
    for (const model of [plain, disturbed]) teach(model, `robot${robot}`, samples);
    if (random() < 0.3) disturbed.predict(samples.x[0], { source: `robot${turn % 3}` });
    if (random() < 0.1) disturbed = disturbed.duplicate();
  }
  t.ok(sameBytes(disturbed.toFile(), plain.toFile()));
});

t.test("a table's odd last row hardly changes its teacher's answers", async (t) => {
  const random = seeded(4);
  const x = times(1500, () => times(2, () => 2 * random() - 1));
  const table = { x, y: x.map(([a, b]) => [Math.sin(8 * a) * b]) };
  const model = teach(new Lwpr({ nIn: 2, nOut: 1 }), 'table', table);
  teach(model, 'table', {
    x: x.slice(0, 3),
    y: table.y.slice(0, 3).map(([y], i) => [i ? y : y + 0.1]),
  });
  const error = errorOf(model, table, { source: 'table' });
  t.ok(error < 1e-4, `${error}`);
});

t.test('dwells raise no hint', async (t) => {
  const model = new Lwpr(SETTINGS);
  const random = seeded(3);
  for (let move = 0; move < 12; move++) {
    const { x, y } = along(400 * move, 400);
    const dwell = {
      x: times(300, () => x.at(-1)),
      y: times(300, () => [y.at(-1)[0] + 0.02 * gaussian(random)]),
    };
    teach(teach(model, 'arm', { x, y }), 'arm', dwell);
    t.strictSame(model.hints, []);
  }
});

import t from 'tap';
import { namedShape } from '#src/logs/names.js';
import { resolveSettings } from '#src/lwpr/settings/resolve.js';
import { has } from '../helpers/assertions.js';
import { near, seeded, times } from '../helpers/data.js';
import { fixture, readLogs } from '../helpers/logs.js';

const NEW = { needsOutputs: true };
const DERIVE = { derive: ['q'], outputs: ['tau'] };
const csv = (header, rows) => [header, ...rows].filter(Boolean).join('\n');
const logOf = (clock, q) =>
  csv(
    't,q,tau',
    clock.map((time, i) => [time, q(time), i % 7]),
  );
const even = (count, step = 0.01, start = 0) => times(count, (i) => start + i * step);
const rms = (values) => Math.sqrt(values.reduce((sum, one) => sum + one ** 2, 0) / values.length);

async function read(...args) {
  const result = await readLogs(...args);
  const width = result.inputs.length + result.outputs.length;
  const rows = times(result.values.length / width, (i) =>
    result.values.slice(i * width, (i + 1) * width),
  );
  const column = (j) => rows.map((row) => row[j]);
  return {
    ...result,
    rows,
    column,
    settings: () => resolveSettings(namedShape(result.reader.columns)),
  };
}

t.test('the derivatives of a quartic are exact, on uneven steps too', async (t) => {
  const random = seeded(3);
  let now = 0;
  const clock = times(200, (i) => (now += i % 17 ? 0.004 + 0.012 * random() : 0));
  const log = csv(
    't,q,tau',
    clock.map((s) => [s, s ** 4 / 50 + s, s]),
  );
  const { inputs, column, reader } = await read(log, NEW, DERIVE);
  t.strictSame(inputs, ['q', 'q_dot', 'q_ddot']);
  near(
    t,
    column(1),
    column(3).map((s) => (4 * s ** 3) / 50 + 1),
    1e-9,
    'without lag',
  );
  near(
    t,
    column(2),
    column(3).map((s) => (12 * s ** 2) / 50),
    1e-8,
    'the second',
  );
  t.ok(reader.rows >= 192 && reader.rows <= 194, 'only the rows at the ends are left out');
});

t.test('the smoothing suits the noise, at any rate', async (t) => {
  for (const [rate, noise, limit] of [
    [20, 0, 0.005],
    [100, 1e-4, 0.04],
    [1000, 1e-5, 0.04],
    [1000, 1e-3, 0.04],
  ]) {
    const random = seeded(5);
    const path = (s) => Math.sin(2 * s) + 0.2 * Math.sin(5 * s);
    const exact = (s) => -4 * Math.sin(2 * s) - 5 * Math.sin(5 * s);
    const rows = even(8 * rate, 1 / rate).map((s) => [
      s,
      path(s) + noise * (2 * random() - 1),
      exact(s),
    ]);
    const got = await read(csv('t,q,tau', rows), NEW, DERIVE);
    const error = rms(got.rows.map((row) => row[2] - row[3])) / rms(got.column(3));
    t.ok(error < limit, `${rate} Hz with noise ${noise}: off by ${error}`);
  }
});

t.test('angles are unwrapped, and lengths are not', async (t) => {
  const wraps = {
    '±π': [(s) => Math.atan2(Math.sin(5 * s), Math.cos(5 * s)), 5],
    '0 to 2π, backwards': [(s) => (100 - 5 * s) % (2 * Math.PI), -5],
    '±180': [(s) => ((300 * s) % 360) - 180, 300],
    '0 to 360': [(s) => (300 * s) % 360, 300],
  };
  for (const [name, [q, speed]] of Object.entries(wraps)) {
    const { column, warnings } = await read(logOf(even(400), q), NEW, DERIVE);
    near(
      t,
      column(1),
      column(1).map(() => speed),
      1e-8,
      name,
    );
    t.match(warnings.join(), 'whole turn in q');
    const changes = await read(logOf(even(400), q), NEW, { next: ['q'] });
    near(
      t,
      changes.column(2),
      times(399, () => speed / 100),
      1e-8,
      'their changes',
    );
  }
  const { column, warnings } = await read(
    logOf(even(40), (s) => 600 * s - 63),
    NEW,
    DERIVE,
  );
  near(
    t,
    column(1),
    column(1).map(() => 600),
    1e-8,
    'steps of 6 mm from -3 to 3',
  );
  t.notMatch(warnings.join(), 'whole turn');
});

t.test('nothing reaches across runs', async (t) => {
  const run = (start, level, label) =>
    even(30, 0.01, start).map((s) => [s, label, level, s % 0.07]);
  const header = 't,lap,q,tau';
  const ways = {
    files: [csv(header, run(0, 1, 'a')), csv(header, run(0.3, 50, 'a'))],
    'a gap': csv(header, [...run(0, 1, 'a'), ...run(9, 50, 'a')]),
    'a label': csv(header, [...run(0, 1, 'a'), ...run(0.3, 50, 'b')]),
  };
  for (const [name, logs] of Object.entries(ways)) {
    const derived = await read(logs, NEW, { ...DERIVE, runs: 'lap' });
    t.strictSame(new Set([...derived.column(1), ...derived.column(2)]), new Set([0]), name);
    t.strictSame(derived.reader.runStarts, [0, 24]);
    const next = await read(logs, NEW, { next: ['q'], runs: 'lap' });
    t.strictSame([next.outputs, next.column(2)], [['q_change'], times(58, () => 0)]);
    t.strictSame(next.reader.runStarts, [0, 29]);
  }
});

t.test('a change is over one usual step', async (t) => {
  const clock = even(40).filter((_, i) => i !== 20);
  const missed = await read(
    logOf(clock, (s) => 100 * s),
    NEW,
    { next: ['q'] },
  );
  near(
    t,
    missed.column(2),
    times(37, () => 1),
    1e-9,
    'a missed row',
  );
  t.match(missed.warnings.join(), 'in 1 row, the next is not about 0.01 s later');
  const rows = times(20, (i) => [i === 9 ? 'lost' : 2 * i, i % 3]);
  const skipped = await read(csv('x,u', rows), NEW, { next: ['x'], skipBadRows: true });
  t.strictSame(
    skipped.column(2),
    times(17, () => 2),
    'a skipped row, with no times',
  );

  const model = { ...missed.settings(), needsOutputs: true };
  const faster = logOf(even(40, 0.008), Math.sin);
  t.match(
    (await read(faster, model)).warnings.join(),
    '125 rows in a second, but the model is for 100',
  );
  await t.rejects(
    read(logOf(even(40, 0.002), Math.sin), model),
    /no row is left.*not about 0.01 s/,
  );
});

t.test('states may have one more sample than controls', async (t) => {
  const file = fixture('arrays/trajectory.npz');
  const expected = times(11, (i) => [i * i, -i, 0.5, i % 3, 7, 2 * i + 1, -1, 0]);
  const made = await read(file, NEW, { next: ['x'] });
  t.strictSame([made.rows, made.outputs[0]], [expected, 'x_1_change']);
  const chosen = await read(file, NEW, { next: ['x'], inputs: ['u'] });
  t.strictSame(chosen.inputs, ['u_1', 'u_2', 'x_1', 'x_2', 'x_3']);
  const asked = await read(file, { ...made.settings(), needsOutputs: false });
  t.strictSame(
    asked.rows,
    expected.map((row) => row.slice(0, 5)),
    'the last state has no prediction',
  );
  await t.rejects(
    read(file, NEW, { inputs: ['u'], outputs: ['x'] }),
    /say next=x and choose no outputs/,
  );
  await t.rejects(read(file, NEW, { next: ['u'], inputs: ['x'] }), /u_1 has a sample less/);
});

t.test('a model derives as it was made to', async (t) => {
  const random = seeded(8);
  const rows = even(3000, 0.002).map((s) => [Math.sin(3 * s) + 1e-4 * random(), random(), s]);
  const made = await read(csv('q,load,tau', rows), NEW, { ...DERIVE, rate: 500 });
  const model = made.settings();
  has(t, model.derivation, { derive: [0], step: 0.002, rate: 500 });
  const ends = (3000 - made.rows.length) / 2;

  const reordered = csv(
    'tau,load,q',
    rows.map((row) => row.toReversed()),
  );
  const again = await read(reordered, { ...model, ...NEW }, {}, { pieceBytes: 999 });
  t.strictSame(again.rows, made.rows, 'piece by piece, and by name');
  const flagged = await read(reordered, { ...model, ...NEW }, DERIVE);
  t.equal(flagged.rows.length, made.rows.length, 'with the same options again');
  const scored = await read(reordered, { ...model, needsOutputs: 'optional' });
  t.strictSame(scored.rows.slice(ends, -ends), made.rows, 'every row is predicted');
  t.equal(scored.column(4).filter(Number.isNaN).length, 2 * ends, 'and the ends are not scored');
  t.ok(Math.abs(scored.rows[0][2] - 3) < 0.1, 'though they have derivatives');

  const query = { ...model, needsOutputs: false };
  const planned = csv('q,load,q_dot,q_ddot', [[1, 2, 3, 4]]);
  t.strictSame((await read(planned, query, { derived: true })).values, [1, 2, 3, 4]);
  const { warnings } = await read(planned, query);
  t.match(warnings.join(), /derives q_dot, q_ddot itself.*derived=true.*1 row mean little/);
  await t.rejects(read('1,2,3,4', query), /if the table has them already, say derived=true/);
  await t.rejects(read(reordered, query, { derive: ['load'] }), /made with derive=COLUMNS for q/);
});

t.test('columns without names, and outputs from another file', async (t) => {
  const x = csv(
    '',
    times(20, (i) => [(i % 2) - 0.5, i * i]),
  );
  const outputs = [
    csv(
      '',
      times(20, (i) => [i % 5]),
    ),
  ];
  const { rows, settings } = await read(x, NEW, { derive: ['2'], rate: 1 }, { outputs });
  near(t, rows[0], [0.5, 9, 6, 2, 3], 1e-12, 'the fourth row');
  has(t, settings(), { nIn: 4, nOut: 1, derivation: { derive: [1] } });
});

t.test('what cannot be derived is refused, with the cause', async (t) => {
  const log = logOf(even(30), Math.sin);
  const timeless = csv(
    'q,tau',
    times(30, (i) => [i % 4, i % 3]),
  );
  const cases = [
    [timeless, NEW, DERIVE, /no column is a time.*rate=HZ/],
    [log.replace('\n0.05,', '\n,'), NEW, DERIVE, /row 6 has no time/],
    [
      logOf(
        times(200, (i) => Math.floor(i / 20)),
        Math.sin,
      ),
      NEW,
      DERIVE,
      /stands still in 190 of 199/,
    ],
    [logOf(even(6), Math.sin), NEW, DERIVE, /runs are too short/],
    [log, NEW, { derive: ['angle'] }, /no column 'angle'/],
    [log, NEW, { derive: ['tau'] }, /tau must be among the inputs.*outputs=COLUMNS/],
    [log, NEW, { ...DERIVE, derive: ['t*'] }, /chooses no column that can be an input/],
    [log, NEW, { ...DERIVE, next: ['q'] }, /would give away its next value/],
    [log, NEW, { rate: 5 }, /rate=5 has an effect only where/],
    [log, { ...NEW, nIn: 1, nOut: 1 }, DERIVE, /is for a new model/],
    [
      csv(
        't,q,q_dot,tau',
        even(30).map((s) => [s, s % 0.1, 1, 2]),
      ),
      NEW,
      DERIVE,
      /has q_dot already.*ignore=q_dot/,
    ],
  ];
  for (const [file, expected, options, message] of cases)
    await t.rejects(read(file, expected, options), { code: 'LWPR_INVALID_INPUT', message });

  for (const [derivation, message] of [
    [{}, /must have some inputs/],
    [{ derive: [0], next: [0] }, /each only once/],
    [{ derive: [1] }, /does not fit nIn 3/],
    [{ next: [0, 1] }, /does not fit nIn 3 and nOut 1/],
    [{ derive: [0], rate: 0 }, /derivation.rate is 0/],
    [{ derive: [0.5] }, /derivation.derive\[0\] is 0.5/],
    ['q', /derivation is/],
  ])
    t.throws(() => resolveSettings({ nIn: 3, nOut: 1, derivation }), message);
});

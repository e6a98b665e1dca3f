import t from 'tap';
import { near, times } from '../helpers/data.js';
import { fixture, npyOf, readLogs } from '../helpers/logs.js';
import { serve } from '../helpers/service.js';

const NEW = { needsOutputs: true };
const csv = (header, rows) => [header, ...rows].join('\n');
/** Each signal is a line in time, so that interpolation is exact. It falls, or it would pass for a clock. */
const logOf = (header, clock, ...slopes) =>
  csv(
    header,
    clock.map((s) => [s, ...slopes.map((slope) => -slope * s)]),
  );
const CLOCK = times(40, (i) => (i + 1) / 16);
const rowsAt = (clock, ...slopes) => clock.flatMap((s) => slopes.map((slope) => -slope * s));
const join = ([first, ...others], options = {}, expected = NEW) =>
  readLogs(first, expected, options, { join: others });
const [Q, V, TAU] = [
  logOf('t,q', CLOCK, 1),
  logOf('v,t', CLOCK).replace(/^([\d.]+)$/gm, (s) => `${-2 * s},${s}`),
  logOf('stamp,tau', CLOCK, 3),
];

t.test('files with the same times stand side by side', async (t) => {
  const made = await join([Q, V, TAU]);
  t.strictSame(
    [made.inputs, made.outputs, made.values, made.warnings],
    [['q', 'v'], ['tau'], rowsAt(CLOCK, 1, 2, 3), []],
  );
  const model = { ...NEW, nIn: 2, nOut: 1, inputs: ['q', 'v'], outputs: ['tau'] };
  t.strictSame((await join([TAU, V, Q], {}, model)).values, made.values, 'by name, in any order');
  const both = await readLogs([Q, Q], NEW, {}, { join: [V, V], outputs: [TAU, TAU] });
  t.strictSame(
    [both.values, both.reader.runStarts],
    [
      [...made.values, ...made.values],
      [0, 40],
    ],
  );
  const derived = await join([Q, TAU], { derive: ['q'] });
  near(t, derived.values.slice(1, 3), [-1, 0], 1e-12, 'and columns are derived by that time');
});

t.test('other rates are brought to the slowest, and a long gap is not bridged', async (t) => {
  const fast = times(300, (i) => 0.103 + i / 100).filter((s) => s < 1.01 || s > 1.49);
  const { values, warnings } = await join([logOf('t,q', fast, 1), TAU]);
  near(
    t,
    values,
    rowsAt(
      CLOCK.filter((s) => s > 0.103 && (s < 1.01 || s > 1.49)),
      1,
      3,
    ),
    1e-12,
    'the rows',
  );
  t.match(
    warnings.join(),
    /at the times of more1, the slowest at 16 Hz.*left out 8 rows where log1/,
  );
  const inMilliseconds = csv(
    'time_ms,q',
    times(300, (i) => [10 * i, -i / 100]),
  );
  near(
    t,
    (await join([inMilliseconds, TAU])).values,
    rowsAt(CLOCK, 1, 3),
    1e-12,
    'in another unit',
  );
});

t.test('files without times go by row', async (t) => {
  const array = npyOf('<f8', [40, 2], Float64Array.from(rowsAt(CLOCK, 4, 5)));
  const { inputs, values, warnings } = await join([Q, array], { outputs: ['file2'] });
  t.strictSame([inputs, values], [['q'], rowsAt(CLOCK, 1, 4, 5)]);
  t.match(warnings.join(), /called file2\/1, file2\/2.*row by row, for lack of a time in more1/);
  const a = csv(
    'a',
    times(9, (i) => (i === 2 ? 'lost' : -i)),
  );
  const b = csv(
    'b',
    times(9, (i) => (i === 5 ? 'lost' : -10 * i)),
  );
  const skipped = await join([a, b], { skipBadRows: true });
  t.strictSame(
    [skipped.values, skipped.reader.badRows],
    [[0, 1, 3, 4, 6, 7, 8].flatMap((i) => [0 - i, 0 - 10 * i]), 2],
  );
});

t.test(
  'names that several files have get their places, but runs and row numbers do not',
  async (t) => {
    const file = (scale) =>
      csv(
        'seq,t,trial,j1',
        times(40, (i) => [i, (i % 20) / 100, i < 20 ? 'a' : 'b', scale * (i % 7)]),
      );
    const { inputs, outputs, reader } = await join([file(1), file(2)], {
      runs: 'trial',
      ignore: ['seq'],
    });
    t.strictSame([inputs, outputs, reader.runStarts], [['file1/j1'], ['file2/j1'], [0, 20]]);
    const labelled = csv(
      't,q,lap',
      times(300, (i) => [i / 100, -i, i < 100 ? 'a' : 'b']),
    );
    t.strictSame((await join([labelled, TAU], { runs: 'lap' })).reader.runStarts, [0, 15]);
  },
);

t.test('a recording joins a table', async (t) => {
  const bag = fixture('recordings/none.bag');
  const alone = await readLogs(bag, NEW, { inputs: ['time'], outputs: ['*effort*'] });
  const width = 1 + alone.outputs.length;
  const start = alone.values[0];
  const sensor = csv(
    'stamp,heat',
    times(9000, (i) => [(start - 0.5 + i / 500).toFixed(4), -i]),
  );
  const { values } = await join([bag, sensor], { inputs: ['heat'], outputs: ['*effort*'] });
  const expected = alone.values.map((value, at) =>
    at % width ? value : -500 * (value - start + 0.5),
  );
  near(t, values, expected, 1e-3, 'as exactly as the stamps are written');
});

t.test('what cannot be joined is refused, with the cause', async (t) => {
  const cases = [
    [
      [
        Q,
        csv(
          'tau',
          times(39, (i) => i % 3),
        ),
      ],
      /log1 has 40 rows, but more1 has 39; to be joined by time, more1 would need/,
    ],
    [
      [
        Q,
        logOf(
          't,tau',
          CLOCK.map((s) => s + 100),
          1,
        ),
      ],
      /never have values at the same time/,
    ],
    [[Q, logOf('t,tau', [...CLOCK, ...CLOCK], 1)], /more1: row 41 goes back in time/],
    [[Q, TAU.replace('-0.375', 'x')], /more1: line 3, column 2 \(tau\)/],
    [[Q, ''], /more1: /],
  ];
  for (const [files, message] of cases)
    await t.rejects(join(files), { code: 'LWPR_INVALID_INPUT', message });
  await t.rejects(readLogs([Q, Q], NEW, {}, { join: [TAU] }), /equally often for each log/);
});

t.test('stacking or pairing such files gives the advice to join them', async (t) => {
  const advice = /all but the first with join=NAME/;
  t.match((await readLogs([Q, TAU], NEW)).warnings.join(), advice);
  await t.rejects(readLogs([Q, TAU], NEW, { outputs: ['tau'] }), advice);
  await t.rejects(readLogs([Q, V], NEW, {}, { outputs: [TAU] }), advice);
  const pair = (clock) =>
    readLogs(Q, NEW, { ignore: ['t'] }, { outputs: [logOf('t,tau', clock, 3)] });
  await t.rejects(pair(CLOCK.slice(1)), /give the second with join=NAME/);
  t.match((await pair(CLOCK.map((s) => 2 * s))).warnings.join(), /their times differ.*join=NAME/);
  t.notMatch((await pair(CLOCK.map((s) => s + 1 / 16))).warnings.join(), 'times differ');
});

t.test('the parts of a form are joined', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', nIn: 2, nOut: 1, inputs: ['v', 'q'], outputs: ['tau'] });
  const send = async (query) => {
    const body = new FormData();
    for (const [name, text] of Object.entries({ Q, V, TAU }))
      body.append(name, new Blob([text]), `${name}.csv`);
    return (
      await fetch(`${api.url}/models/arm/update?include=&${query}`, { method: 'POST', body })
    ).json();
  };
  t.strictSame(await send('join=V,TAU'), { nData: 40 });
  near(t, (await api.get('/models/arm')).meanX, [-41 / 16, -41 / 32], 1e-12, 'by name');
  t.match((await send('join=Q,V,TAU')).message, 'leave out the first');
});

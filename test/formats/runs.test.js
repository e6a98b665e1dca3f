import t from 'tap';
import { has } from '../helpers/assertions.js';
import { seeded, times } from '../helpers/data.js';
import { npyOf, readLogs } from '../helpers/logs.js';

const NEW = { needsOutputs: true };
const SIGNALS = { inputs: ['q'], outputs: ['tau'] };
const signals = (i) => `${Math.sin(i)},${Math.cos(i)}`;
/** Twenty rows at 50 Hz, a pause of 5 s, and twenty more. */
const SECONDS = times(40, (i) => i / 50 + (i < 20 ? 0 : 5));
const logOf = (header, stamp, seconds = SECONDS) =>
  [header && `${header},q,tau`, ...seconds.map((s, i) => `${stamp(s, i)},${signals(i)}`)].join(
    '\n',
  );
const pair = (start) => (s) => `${start + Math.floor(s)},${Math.round((s % 1) * 1e9)}`;
const iso = (s) => new Date(1.7e12 + Math.round(1000 * s)).toISOString();
const startsOf = async (...args) => (await readLogs(...args)).reader.runStarts;

t.test('the time is read in seconds however it is written, though it is not chosen', async (t) => {
  for (const [header, stamp] of [
    ['t', String],
    ['Time (ms)', (s) => Math.round(1000 * s)],
    ['timestamp', (s) => 1.7e15 + Math.round(1e6 * s)],
    ['%time', (s) => 1_700_000_000_000_000_000n + BigInt(Math.round(1e9 * s))],
    ['stamp', (s) => Math.round(1e9 * s)],
    ['header.stamp.sec,header.stamp.nanosec', pair(0)],
    ['when', iso],
    ['when', (s) => iso(s).replace('T', ' ').replace('Z', '+02:00')],
    ['date,when', (s) => iso(s).replace('T', ',').replace('Z', '')],
  ]) {
    const { reader } = await readLogs(logOf(header, stamp), NEW, SIGNALS);
    t.strictSame(reader.runStarts, [0, 20], header);
    t.ok(Math.abs(1 / reader.rate - 0.02) < 1e-6, `${header} is in seconds`);
  }
});

t.test('a table without names has its time first', async (t) => {
  t.strictSame(await startsOf(logOf('', String), NEW, { ignore: ['1'] }), [0, 20]);
  const values = SECONDS.flatMap((s, i) => [s, Math.sin(i), Math.cos(i)]);
  const array = npyOf('<f8', [40, 3], Float64Array.from(values));
  t.strictSame(await startsOf(array, NEW, { ignore: ['1'] }), [0, 20]);
});

t.test('a run ends with its file, or where the time steps back or stops', async (t) => {
  const of = (seconds) => startsOf(logOf('t', String, seconds), NEW);
  const log = logOf('t', String);
  t.strictSame(await startsOf([log, log], NEW, {}, { pieceBytes: 50 }), [0, 20, 40, 60]);
  t.strictSame(await of(times(60, (i) => (i % 20) / 100)), [0, 20, 40]);
  t.strictSame(await of(times(60, (i) => (i + (i < 30 ? 0 : 50)) / 1000)), [0], 'lost messages');
  t.strictSame(await of(times(60, (i) => (i === 30 ? 28 : i) / 100)), [0], 'a late message');
  t.strictSame(await of(times(600, (i) => Math.floor(i / 100))), [0], 'a coarse clock');
  const midnight = (s) => new Date(1000 * (86_390 + s)).toISOString().slice(11, 19);
  t.strictSame(await startsOf(logOf('at', midnight, times(20, Number)), NEW), [0]);
  const random = seeded(1);
  const temperature = logOf('T', () => 300 * random());
  t.strictSame(await startsOf(temperature, NEW), [0], 'a T that is no time');
});

t.test('the column of runs has numbers or text, and is not learned', async (t) => {
  for (const label of [(i) => Math.floor(i / 15), (i) => ['a', 'b', 'a'][Math.floor(i / 15)]]) {
    const log = logOf('trial', (_, i) => label(i));
    const { reader, inputs, warnings } = await readLogs(log, NEW, { runs: 'trial' });
    t.strictSame([reader.runStarts, inputs, warnings], [[0, 15, 30], ['q'], []]);
  }
  await t.rejects(readLogs(logOf('t', String), NEW, { runs: 'trial' }), {
    message: /runs=trial must choose one column, and it chooses 0; the table has the columns t, q/,
  });
});

t.test('runs are counted in the rows that remain', async (t) => {
  const log = 'run,q,tau\na,1,\na,2,1\na,,\na,3,2\nb,4,3\nb,5,4\n';
  for (const options of [{ fill: 'previous' }, { skipBadRows: true }])
    t.strictSame(await startsOf(log, NEW, { ...options, runs: 'run' }), [0, 2]);
  const outputs = [['t,y', ...SECONDS.map((s, i) => `${s},${i === 3 ? 'x' : i % 3}`)].join('\n')];
  const inputs = ['a,b', ...times(40, signals)].join('\n');
  t.strictSame(await startsOf(inputs, NEW, { skipBadRows: true }, { outputs }), [0, 19]);
});

t.test('seconds and nanoseconds are the time, and no inputs unless they are chosen', async (t) => {
  for (const [header, start, inputs] of [
    ['', 1.7e9, [3]],
    ['', 12, [3]],
    ['secs,nsecs', 0, ['q']],
  ]) {
    const log = logOf(
      header,
      pair(start),
      times(80, (i) => i / 50),
    );
    for (const expected of [NEW, { nIn: 1, nOut: 1, needsOutputs: 'optional' }])
      has(t, await readLogs(log, expected), { inputs }, `${header} from ${start}`);
    t.equal((await readLogs(log, NEW, { inputs: ['1-3'] })).inputs.length, 3);
    t.equal((await readLogs(log, { ...NEW, nIn: 3, nOut: 1 })).inputs.length, 3);
  }
  const random = seeded(1);
  const counts = logOf('', (_, i) => `${i},${Math.floor(1e9 * random())}`);
  t.strictSame((await readLogs(counts, NEW)).inputs, [1, 2, 3], 'a row number and a count');
});

t.test('columns that both files of a pair have leave the matching by name on', async (t) => {
  const read = (y) =>
    readLogs(
      ['t,a,b\n0,1,2\n1,3,4\n2,1,2\n', 't,b,a\n0,2,1\n1,4,3\n2,2,1\n'],
      NEW,
      {},
      { outputs: y },
    );
  const expected = [0, 1, 2, 7, 1, 3, 4, 5, 2, 1, 2, 7];
  for (const stamp of ['t', 'step']) {
    const y = `${stamp},y\n0,7\n1,5\n2,7\n`;
    t.strictSame((await read([y, y])).values, [...expected, ...expected], stamp);
  }
  const { values } = await read(['a,b\n5,6\n7,8\n5,6\n', 'b,a\n6,5\n8,7\n6,5\n']);
  t.strictSame(values.slice(15), values.slice(0, 15), 'a state and the next state');
});

t.test('skipping most rows is an error', async (t) => {
  const skip = { skipBadRows: true };
  t.equal((await readLogs('1,2\n3,x\n5,6\n7,x\n', NEW, skip)).reader.rows, 2);
  await t.rejects(readLogs('a,y\n1,2\n3,x\n5,x\n', NEW, skip), {
    message: /2 of the table's 3 rows are bad, which is too many to skip: line 3, column 2/,
  });
  await t.rejects(readLogs('a\n1\nx\n3\n', NEW, skip, { outputs: ['y\n1\n2\nx\n'] }), {
    message: /only 1 of 3 rows are good in both files/,
  });
});

import { deflateSync, gzipSync } from 'node:zlib';
import t from 'tap';
import { seeded } from '#src/base/random.js';
import { has } from '../helpers/assertions.js';
import { times } from '../helpers/data.js';
import { fixture, npyOf, readLogs } from '../helpers/logs.js';

const NEW = { needsOutputs: true };
const cases = (name) => fixture(`cases/${name}`);
const { values: SMALL } = await readLogs(cases('small.csv'), NEW);

t.test('gzip may hold any table', async (t) => {
  const text = cases('small.csv');
  const halves = [text.subarray(0, 500), text.subarray(500)];
  for (const file of [gzipSync(text), Buffer.concat(halves.map((half) => gzipSync(half)))])
    for (const pieceBytes of [1, Infinity])
      t.strictSame((await readLogs(file, NEW, {}, { pieceBytes })).values, SMALL);
  t.strictSame(
    (await readLogs(gzipSync(cases('xy.mat')), NEW)).values,
    (await readLogs(cases('xy.npy'), NEW)).values,
  );
  const packed = gzipSync(text);
  for (const file of [packed.subarray(0, -9), packed.with(-6, packed.at(-6) ^ 1)])
    await t.rejects(readLogs(file, NEW), { message: /damaged or cut off/ });
  await t.rejects(readLogs(gzipSync(packed), NEW), { message: /compressed twice/ });
});

t.test('what unpacks past the limit is refused before it is parsed', async (t) => {
  const maxBytes = 1 << 22;
  // Parsing would stop at its second line, with another error.
  const text = Buffer.from(`1,2\n1,x\n${'1,2\n'.repeat(maxBytes / 2)}`);
  const element = deflateSync(Buffer.alloc(2 * maxBytes));
  const mat = Buffer.concat([
    cases('xy.mat').subarray(0, 128),
    new Uint8Array(Uint32Array.of(15, element.length).buffer),
    element,
  ]);
  const npz = fixture('arrays/split.npz');
  npz.writeUInt32LE(2 * maxBytes, npz.indexOf('PK\x01\x02') + 24);
  for (const file of [gzipSync(text), mat, npz])
    await t.rejects(readLogs(file, NEW, {}, { maxBytes }), {
      code: 'LWPR_TOO_LARGE',
      message: /unpacks to more than 4194304/,
    });

  npz.writeUInt32LE(10, npz.indexOf('PK\x01\x02') + 24);
  await t.rejects(readLogs(npz, NEW), { message: /damaged/ }, 'a size that is understated');
  const log = gzipSync(cases('small.csv'));
  await t.rejects(
    readLogs([log, log], NEW, {}, { maxBytes: 2000 }),
    { code: 'LWPR_TOO_LARGE' },
    'files count together',
  );
  await t.rejects(
    readLogs(npyOf('|u1', [1, 70_000], new Uint8Array(70_000)), NEW, { transpose: false }),
    { message: /70000 columns/ },
  );
});

t.test('another format is named, with how to convert it', async (t) => {
  const asZipOf = (name) =>
    Buffer.from(
      fixture('arrays/xy.npz')
        .toString('latin1')
        .replace(/[XY]\.npy/g, name),
      'latin1',
    );
  const random = seeded(1);
  const files = [
    ['MATLAB 7.3 MAT-file, Platform', /MATLAB 7.3.*-v7/],
    ['\x89HDF\r\n\x1a\n', /HDF5.*h5py/],
    ['PAR1\x15\x04', /Parquet.*cut off/],
    ['\x80\x04\x95', /pickle/],
    ['#ROSBAG V2.0\n', /recording is cut off/],
    ['\x89MCAP0\r\n', /recording is cut off/],
    ['SQLite format 3\0', /SQLite/],
    ['BZh91AY&SY', /bzip2/],
    ['\xfd7zXZ\0', /xz/],
    [asZipOf('xl/ab'), /workbook.*CSV/],
    [asZipOf('a.csv'), /zip archive.*unpack/],
    [gzipSync(`${'a'.repeat(257)}ustar\0`), /tar archive/],
    [fixture('release-0.1/rested.bin'), /a model file/],
    [Buffer.from(Float64Array.from(times(300, random)).buffer), /binary data.*fromfile/],
    [Buffer.from(Float32Array.from(times(300, (i) => i)).buffer), /binary data/],
    [
      '# name: A\n# rows: 1\n# columns: 2\n 1 2\n\n# name: B\n# rows: 1\n# columns: 2\n 3 4\n',
      /Octave.*-v7/,
    ],
  ];
  for (const [file, message] of files)
    await t.rejects(
      readLogs(Buffer.from(file, 'latin1'), NEW, { skipBadRows: true }),
      { message },
      String(message),
    );
  for (const text of [
    'PAR1,b\n1,2\n',
    '# Created by Octave\n# columns: 2\n 1 2\n',
    `1,2\n${'\0'.repeat(500)}`,
  ])
    t.strictSame((await readLogs(text, NEW, { skipBadRows: true })).values, [1, 2]);
});

t.test('several logs are matched to the first', async (t) => {
  const files = ['small.csv', 'swapped.csv', 'text.csv'].map(cases);
  t.strictSame((await readLogs(files, NEW)).values, [...SMALL, ...SMALL, ...SMALL]);
  t.match((await readLogs([files[0], 'a,b,c\n1,2,3'], NEW)).warnings[0], /^log2: .*by position/);
  await t.rejects(readLogs([files[0], '1,2'], NEW), { message: /^log2: the model takes 2 inputs/ });
  t.strictSame(
    (await readLogs(['q2,q1,y\n2,1,3', 'q1,q2,y\n1,2,3'], NEW, { inputs: ['q*'] })).values,
    [2, 1, 3, 2, 1, 3],
  );
});

t.test('outputs may come from a second file, whose rows stay in step', async (t) => {
  const x = times(30_000, (i) => (i % 7 === 3 ? 'x,1' : `${i}.5,1`));
  const y = times(30_000, (i) => (i % 5 === 1 || (i > 9000 && i < 15_000) ? 'NaN' : `${-i}.25`));
  const expected = x.flatMap((row, i) =>
    row === 'x,1' || y[i] === 'NaN' ? [] : [i + 0.5, 1, Number(y[i])],
  );
  for (const pieceBytes of [1000, 70_001]) {
    const { values, reader } = await readLogs(
      x.join('\n'),
      NEW,
      { skipBadRows: true },
      { outputs: [y.join('\n')], pieceBytes },
    );
    t.ok(String(values) === String(expected));
    t.equal(reader.badRows, 30_000 - expected.length / 3);
  }

  const pair = (first, second, options) => readLogs(first, NEW, options, { outputs: [second] });
  has(t, await pair('t,a\n0,1\n', 't,u,v\n0,2,3\n', { ignore: ['t'] }), {
    values: [1, 2, 3],
    outputs: ['u', 'v'],
  });
  t.strictSame((await pair('1 2\n', '3 4\n', { inputs: ['2'], outputs: ['1'] })).values, [2, 3]);
  await t.rejects(pair('1 2\n3 4\n', '5\n'), { message: /log1 has 2 rows, but y1 has 1/ });
  await t.rejects(pair('1 2\n', '5\n6\n'), { message: /log1 has 1 row, but y1 has 2/ });
  await t.rejects(pair('1 2\n3 4\n', '5\nx\n'), { message: /^y1: line 2/ });
  await t.rejects(pair('1 2\n3 4\n', '0,5\n1,25\n'), {
    message: /two columns, or one with decimal commas/,
  });
  await t.rejects(pair(['1 2', '1 2'], '3'), { message: /2 files of inputs, and 1 of outputs/ });
});

t.test('an empty row of a paired file keeps its place', async (t) => {
  const read = (x, y, options) => readLogs(x, NEW, options, { outputs: [y] });
  const x = 'a,b\n,\n2.5,2\n3.5,3\n4.5,4\n,\n';
  for (const y of ['y\n1\n2\n""\n4\n', '1\n2\n\n4\n\n']) {
    await t.rejects(read(x, y), { message: /^log1: line 2, column 1 \(a\) is empty/ });
    t.strictSame((await read(x, y, { skipBadRows: true })).values, [2.5, 2, 2, 4.5, 4, 4]);
    t.strictSame(
      (await read(x, y, { fill: 'previous' })).values,
      [2.5, 2, 2, 3.5, 3, 2, 4.5, 4, 4],
    );
  }
});

t.test("NumPy's and pandas' default headers are matched", async (t) => {
  t.strictSame(
    (await readLogs(['# q v tau\n1 2 3\n', '# v q tau\n2 1 3\n'], NEW)).values,
    [1, 2, 3, 1, 2, 3],
  );
  const { values, outputs } = await readLogs(
    ',q\n7,0.5\n3,1.5\n',
    NEW,
    {},
    { outputs: [',tau\n7,2.5\n3,3.5\n'] },
  );
  t.strictSame([values, outputs], [[0.5, 2.5, 1.5, 3.5], ['tau']]);
});

t.test('a log with too few columns gets advice that works', async (t) => {
  const logs = ['time,q,tau\n0,1,2\n', 'q,tau\n3,4\n'];
  await t.rejects(readLogs(logs, NEW), { message: /too few.*outputsFrom=NAME.*ignore=NAMES$/ });
  t.strictSame((await readLogs(logs, NEW, { ignore: ['time'] })).values, [1, 2, 3, 4]);
});

t.test('gaps are filled from above, and that is suggested', async (t) => {
  for (const options of [{}, { skipBadRows: true }])
    await t.rejects(readLogs(cases('two-rates.csv'), NEW, options), {
      message: /Most rows have a gap.*fill=previous$/,
    });
  const text = 't,q,other,tau\n0,1,,\n1,,,2\n2,,9,\n3,3,,NaN\n4,,,4\n';
  const options = { fill: 'previous', inputs: ['q'], outputs: ['tau'] };
  const { values, warnings } = await readLogs([text, text], NEW, options);
  t.strictSame(
    values,
    [1, 2, 3, 2, 3, 4, 1, 2, 3, 2, 3, 4],
    'nothing carries over from one log to the next',
  );
  t.match(warnings, [/passed over 1 row with no value/, /passed over 1 row at the start/]);
  await t.rejects(readLogs(text.replace('3,3', '3,x'), NEW, options), {
    message: /line 5, column 2/,
  });
  await t.rejects(readLogs(`a,b,y\n${'1,,2\n'.repeat(400)}`, NEW, { fill: 'previous' }), {
    message: /b has no value in any row; leave it out with ignore=b/,
  });
});

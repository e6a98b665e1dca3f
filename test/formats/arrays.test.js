import t from 'tap';
import { arrange } from '#src/formats/table/arrangement.js';
import { has } from '../helpers/assertions.js';
import { times } from '../helpers/data.js';
import { fixture, npyOf, readLogs } from '../helpers/logs.js';

const NEW = { needsOutputs: true };
const MODEL = { nIn: 2, nOut: 1, needsOutputs: true };
const VALUES = times(18, (i) => (7 * i) % 11);
const read = (name, expected = NEW, options = {}) =>
  readLogs(fixture(`arrays/${name}`), expected, options, { pieceBytes: 50 });

t.test('every type and order of array gives the same rows', async (t) => {
  const types = ['f8', 'f4', 'f2', 'big', 'i2', 'u8', 'fortran', 'stack', 'version3'];
  for (const name of [
    ...types.map((type) => `${type}.npy`),
    'xy.npz',
    'one.mat',
    'octave.mat',
    'columns.mat',
  ])
    for (const model of [NEW, MODEL]) t.strictSame((await read(name, model)).values, VALUES, name);
  has(t, await read('xy.npz'), { inputs: ['X_1', 'X_2'], outputs: ['Y'] });
  t.match((await read('columns.mat')).warnings, [/took each column of X \(2×6\) as a sample/]);

  const halves = Uint16Array.of(0x3555, 0xc000, 0x0001, 0x7bff);
  t.strictSame((await readLogs(npyOf('<f2', [2, 2], halves), NEW)).values, [
    0.333251953125,
    -2,
    2 ** -24,
    65504,
  ]);
});

t.test('variables are chosen by name', async (t) => {
  const choices = [
    ['split.npz', { inputs: ['Xtrain'], outputs: ['Ytrain'] }, VALUES],
    ['split.npz', { inputs: ['xtest'], outputs: ['Ytest'] }, VALUES.slice(0, 12)],
    ['split.npz', { outputs: ['Ytest'] }, VALUES.slice(0, 12), /left out Xtrain \(6×2\)/],
    ['split.npz', { inputs: ['Xtrain_1-Xtrain_2'], outputs: ['Ytr*'] }, VALUES],
    ['mixed.mat', { inputs: ['log.q'], outputs: ['log.arm.tau'] }, VALUES],
    ['mixed.mat', { outputs: ['*tau'], ignore: ['on'] }, VALUES, /left out note \(text\)/],
    ['records.npy', { inputs: ['q'], outputs: ['tau'] }, VALUES],
    ['one.mat', { inputs: ['data_1', 'data_2'] }, VALUES, /left out rate/],
    ['one.mat', { inputs: ['1-2'], outputs: ['3'] }, VALUES],
  ];
  for (const [name, options, values, warning = /^$/] of choices) {
    const result = await read(name, NEW, options);
    t.strictSame(result.values, values, `${name} ${JSON.stringify(options)}`);
    t.match(result.warnings.join(), warning);
  }
  for (const name of ['mixed.mat', 'records.npy']) {
    const { values } = await read(name, NEW, { inputs: ['on'], outputs: ['*tau'] });
    t.strictSame(
      values.filter((_, i) => i % 2 === 0),
      [1, 0, 1, 1, 0, 0],
      name,
    );
  }
  const named = { ...MODEL, inputs: ['Xtrain_2', 'Xtrain_1'], outputs: ['Ytrain'] };
  t.strictSame((await read('split.npz', named)).values.slice(0, 3), [7, 0, 3]);
  t.strictSame(
    (await read('xy.npz', { ...MODEL, needsOutputs: false })).values.slice(0, 4),
    [0, 7, 10, 6],
  );
  const tested = await read(
    'split.npz',
    { ...named, needsOutputs: 'optional' },
    { inputs: ['Xtest'] },
  );
  t.strictSame([tested.reader.rows, tested.outputs], [4, []]);
  const pair = await readLogs(
    fixture('arrays/xy.npz'),
    NEW,
    {},
    { outputs: [fixture('arrays/octave.mat')] },
  );
  t.strictSame(pair.values, VALUES);
});

t.test('what cannot be a table is refused with the reason', async (t) => {
  const refusals = [
    ['split.npz', {}, /variables Xtrain \(6×2\), Ytrain \(6×1\).*name those to take/],
    [
      'split.npz',
      { inputs: ['Xtrain'], outputs: ['Ytest'] },
      /Xtrain \(6×2\), Ytest \(4\) must have the same number/,
    ],
    ['split.npz', { inputs: ['Xtrain'], outputs: ['meta'] }, /meta holds.*Python objects/],
    ['split.npz', { inputs: ['Xtrain'], outputs: ['Z'] }, /no column 'Z'/],
    ['mixed.mat', { outputs: ['cells'] }, /cells holds a cell array, which cell2mat converts/],
    ['mixed.mat', { outputs: ['z'] }, /z holds complex numbers/],
    ['mixed.mat', { outputs: ['s'] }, /s holds a sparse matrix/],
    ['objects.npy', {}, /Python objects.*astype\(float\)/],
    ['complex.npy', {}, /the array holds complex numbers/],
    ['cube.npy', {}, /an array of 3 dimensions/],
    ['level4.mat', {}, /MATLAB level 4 file.*-v7/],
  ];
  for (const [name, options, message] of refusals)
    await t.rejects(
      read(name, NEW, options),
      { code: 'LWPR_INVALID_INPUT', message },
      String(message),
    );

  const whole = fixture('arrays/f8.npy');
  await t.rejects(readLogs(whole.subarray(0, -8), NEW), {
    message: /144 bytes, and there are 136: it is cut off/,
  });
  await t.rejects(readLogs(Buffer.concat([whole, whole]), NEW), { message: /more follows it/ });
  const archive = fixture('arrays/xy.npz');
  archive[200] ^= 1;
  await t.rejects(readLogs(archive, NEW), { message: /Y.npy fails its checksum/ });
});

t.test('a matrix that may be the other way round needs a word', async (t) => {
  const wide = npyOf(
    '<f8',
    [3, 6],
    Float64Array.from(times(18, (i) => VALUES[3 * (i % 6) + Math.floor(i / 6)])),
  );
  for (const model of [NEW, MODEL]) {
    await t.rejects(readLogs(wide, model), {
      message: /3×6; if each column is a sample say transpose=true/,
    });
    t.strictSame((await readLogs(wide, model, { transpose: true })).values, VALUES);
  }
  t.equal((await readLogs(wide, NEW, { transpose: false })).reader.rows, 3);
  t.equal((await readLogs(wide, { ...MODEL, nIn: 5 })).reader.rows, 3);

  const vector = npyOf('<f4', [2], Float32Array.of(1, 2));
  t.equal((await readLogs(vector, { ...MODEL, needsOutputs: false })).reader.rows, 1);
  t.equal((await readLogs(vector, { nIn: 1, nOut: 1, needsOutputs: false })).reader.rows, 2);
});

t.test('vectors of means do not turn a long matrix round', (t) => {
  const variable = (name, ...shape) => ({ name, shape, at: () => 0 });
  const variables = [variable('X', 6, 2), variable('mean', 2), variable('deviation', 2)];
  const { blocks } = arrange(variables, {
    expected: { ...MODEL, needsOutputs: false },
    options: {},
  });
  t.strictSame(
    blocks.map(({ name, rows }) => [name, rows]),
    [['X', 6]],
  );
  t.end();
});

t.test('a NaN in an array is named, skipped or filled', async (t) => {
  const file = npyOf('<f8', [3, 2], Float64Array.of(1, 2, 3, NaN, 5, 6));
  await t.rejects(readLogs(file, NEW), {
    message: /row 2, column 2 is NaN.*skipBadRows=true.*fill=previous/,
  });
  has(t, await readLogs(file, NEW, { skipBadRows: true }), {
    values: [1, 2, 5, 6],
    reader: { badRows: 1 },
  });
  t.strictSame((await readLogs(file, NEW, { fill: 'previous' })).values, [1, 2, 3, 2, 5, 6]);
});

t.test("NumPy's names may be any text", async (t) => {
  const titled = await read('titles.npy', NEW, { outputs: ['tau'] });
  t.strictSame([titled.values, titled.inputs], [VALUES, ['q', 'it\'s "v"\\\u00a0\u200b1']]);
  const topics = await read('topics.npz', NEW, { outputs: ['../C:\\effort'] });
  t.strictSame(
    [topics.values, topics.inputs],
    [VALUES, ['/joint_states/position_1', '/joint_states/position_2']],
  );
});

import t from 'tap';
import { times } from '../helpers/data.js';
import { readLogs } from '../helpers/logs.js';

const NEW = { needsOutputs: true };
const ROWS = times(6, (i) => [i / 4 - 0.5, 3 - i, 1.25, (7 * i) % 5, 0.5 + i * i]);
const VALUES = ROWS.flat();
const CHOICE = { inputs: ['q', 'load'], outputs: ['tau'] };
const COLUMNS = { inputs: ['q_1', 'q_2', 'load'], outputs: ['tau_1', 'tau_2'] };

const table = (write, delimiter = ',', number = String) =>
  [['q', 'load', 'tau'], ...ROWS.map(([a, b, c, ...y]) => [write([a, b]), number(c), write(y)])]
    .map((cells) => `${cells.join(delimiter)}\n`)
    .join('');

const WRITERS = {
  NumPy: (v) => `[ ${v.join('  ')} ]`,
  'NumPy, over several lines': (v) => `"[${v.join('\n  ')}]"`,
  'a list': (v) => `"[${v.join(', ')}]"`,
  'a list without quotes': (v) => `[${v.join(', ')}]`,
  JSON: (v) => `"[${v.join(',')}]"`,
  'a list of NumPy 2': (v) => `"[${v.map((one) => `np.float64(${one})`).join(', ')}]"`,
  'a tuple': (v) => `"(${v.join(', ')})"`,
  PostgreSQL: (v) => `"{${v.join(',')}}"`,
  MATLAB: (v) => `[${v.join(';')}]`,
  repr: (v) => `"array([${v.join(', ')}], dtype=float32)"`,
  PyTorch: (v) => `"tensor([${v.join(', ')}], device='cuda:0')"`,
  'ROS 2': (v) => `"array('d', [${v.join(', ')}])"`,
  'a matrix': (v) => `"[[${v.join('], [')}]]"`,
};

t.test('a vector in a cell becomes columns', async (t) => {
  for (const [name, write] of Object.entries(WRITERS)) {
    for (const delimiter of [',', ';', '\t']) {
      const read = await readLogs(table(write, delimiter), NEW, CHOICE, { pieceBytes: 7 });
      t.strictSame(
        [read.values, read.inputs, read.outputs],
        [VALUES, ...Object.values(COLUMNS)],
        `${name}, ${JSON.stringify(delimiter)}`,
      );
    }
  }
  const comma = (value) => String(value).replace('.', ',');
  t.strictSame((await readLogs(table(WRITERS.NumPy, ';', comma), NEW, CHOICE)).values, VALUES);
  t.strictSame((await readLogs(table(WRITERS.NumPy, ' '), NEW, CHOICE)).values, VALUES);
  const model = { nIn: 3, nOut: 2, ...COLUMNS, ...NEW };
  t.strictSame((await readLogs(table(WRITERS.JSON), model)).values, VALUES, "by a model's names");
});

t.test('lines that are vectors are a table', async (t) => {
  const printed = `[${ROWS.map((row) => `[${row.join(' ')}]`).join('\n ')}]\n`;
  const json = `[${ROWS.map((row) => JSON.stringify(row)).join(',\n ')}]\n`;
  for (const text of [printed, json, ROWS.map((row) => JSON.stringify(row)).join('\n')])
    t.strictSame((await readLogs(text, NEW)).values, VALUES);
});

t.test('a long vector may take many lines, and come after the first 300', async (t) => {
  const row = (i) =>
    `"[${times(60, (j) => i + j + (j % 4 === 3 ? '\n' : '')).join(' ')}]",${i % 7}\n`;
  const { values } = await readLogs(
    `q,y\n${times(400, row).join('')}`,
    NEW,
    {},
    { pieceBytes: 999 },
  );
  t.strictSame(values, times(400, (i) => [...times(60, (j) => i + j), i % 7]).flat());
});

t.test('a vector that does not fit is never read in part', async (t) => {
  const withRow = (row) => `${table(WRITERS.NumPy)}${row}\n`;
  for (const [row, message] of [
    ['[1 2 3],4,[5]', /line 8.*q_1.*a vector of 3 instead of 2/],
    ['[1 ... 3],4,[5 6]', /line 8.*q_1.*cut short/],
    ['[],4,[5 6]', /line 8.*q_1.*is empty/],
    ['1,4,[5 6]', /line 8.*q_1.*no vector/],
    ['[1 2],[4 4],[5 6]', /line 8.*load.*a vector of 2 instead of 1/],
    ['[1 2],4,"[5,5 6,5]"', /line 8.*tau_1.*no vector/],
    ['[1 2],4,[5 6', /line 8.*tau_1.*no vector/],
  ]) {
    await t.rejects(readLogs(withRow(row), NEW, CHOICE), message);
    const skipped = await readLogs(withRow(row), NEW, { ...CHOICE, skipBadRows: true });
    t.strictSame([skipped.values, skipped.reader.badRows], [VALUES, 1]);
  }
  const unused = await readLogs(withRow('[1 2 3],4,[5 6]'), NEW, {
    inputs: ['load'],
    outputs: ['tau'],
  });
  t.strictSame(unused.values.slice(-3), [4, 5, 6], 'unless its column is not used');
});

t.test('brackets in a header are no vectors', async (t) => {
  const { values, inputs } = await readLogs('q[0],v (1),y\n[m],[1/s],[N]\n1,2,3\n4,5,6\n', NEW);
  t.strictSame(
    [values, inputs],
    [
      [1, 2, 3, 4, 5, 6],
      ['q[0]', 'v (1)'],
    ],
  );
});

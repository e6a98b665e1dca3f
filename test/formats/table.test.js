import { gzipSync } from 'node:zlib';
import t from 'tap';
import { headerLine } from '#src/formats/table/writer.js';
import { has } from '../helpers/assertions.js';
import { times } from '../helpers/data.js';
import { readLogs } from '../helpers/logs.js';

const ROWS = [
  [0.5, -1.25, 3],
  [1e-7, 1234.5, -0.125],
  [2, 0.75, 10],
  [-3.5, 4, 0.001],
];
const NAMES = ['Größe', 'speed', 'torque'];
const MODEL = { nIn: 2, nOut: 1, needsOutputs: true };
const NAMED = { ...MODEL, inputs: ['größe', 'SPEED'], outputs: ['torque'] };

const read = (text, expected = MODEL, options = {}, pieceBytes = Infinity) =>
  readLogs(text, expected, options, { pieceBytes });
const valuesOf = async (...args) => (await read(...args)).values;

const table = (rows, delimiter = ',', cell = String) =>
  rows
    .map(
      (row) => `${row.map((one) => (typeof one === 'number' ? cell(one) : one)).join(delimiter)}\n`,
    )
    .join('');
const clean = table([NAMES, ...ROWS]);
const comma = (value) => String(value).replace('.', ',');
const aligned = (value) => value.toExponential(7).padStart(16);

const WITH_HEADER = {
  clean,
  'a byte-order mark': `\ufeff${clean}`,
  'UTF-16LE, with tabs': Buffer.from(`\ufeff${table([NAMES, ...ROWS], '\t')}`, 'utf16le'),
  'UTF-16BE': Buffer.from(`\ufeff${clean}`, 'utf16le').swap16(),
  'UTF-16 without a mark': Buffer.from(clean, 'utf16le'),
  'Windows-1252': Buffer.from(clean, 'latin1'),
  CRLF: clean.replaceAll('\n', '\r\n'),
  'CR alone': clean.replaceAll('\n', '\r'),
  'no last line break': clean.trimEnd(),
  'semicolons and decimal commas': table([NAMES, ...ROWS], ';', comma),
  'tabs and decimal commas': table([NAMES, ...ROWS], '\t', comma),
  'quoted decimal commas': table([NAMES, ...ROWS], ',', (value) => `"${comma(value)}"`),
  'quoted numbers': table(
    [NAMES.map((name) => `"${name}"`), ...ROWS],
    ',',
    (value) => `"${value}"`,
  ),
  'thousands marks': table([NAMES, ...ROWS], ';', comma).replace('1234', '1.234'),
  'spaces after commas': table([NAMES, ...ROWS], ', '),
  "Excel's sep line": `sep=;\n${table([NAMES, ...ROWS], ';')}`,
  'a title and comments': `Run 7 of the arm\n\n# taken on 2026-01-31\n${clean.replace('\n2,', '\n% pause\n2,')}`,
  'a padded title and blank rows': `Run 7,,\n,,\n${clean.replace('\n2,', '\n\n,,\n2,')},,\n`,
  'a preamble': `rate,1000\ngain,2.5\n${clean}`,
  'a row of units': table([NAMES, ['m', 'rad/s', '[Nm]'], ...ROWS]),
  'an index column': table([['', ...NAMES], ...ROWS.map((row, i) => [i, ...row])]),
  margins: table([NAMES, ...ROWS].map((row) => ['', ...row, ''])),
  "R's write.table": table(
    [NAMES.map((name) => `"${name}"`), ...ROWS.map((row, i) => [`"${i + 1}"`, ...row])],
    ' ',
  ),
  'aligned with spaces': table([NAMES, ...ROWS], ' ', aligned),
  "NumPy's savetxt": `# ${table([NAMES, ...ROWS], ' ', (value) => value.toExponential(18))}`,
};

const WITHOUT = {
  'no header': table(ROWS),
  "MATLAB's save -ascii": table(ROWS, '', aligned),
  'and with -tabs': table(
    ROWS.map((row) => [...row, '']),
    '\t',
    aligned,
  ),
  'a title alone': `Run 7\n${table(ROWS)}`,
  'spaces and decimal commas': table(ROWS, ' ', comma),
};

t.test('a table as people save it gives the values of a clean one', async (t) => {
  for (const [form, text] of Object.entries({ ...WITH_HEADER, ...WITHOUT })) {
    for (const model of [MODEL, NAMED])
      t.strictSame(await valuesOf(text, model), ROWS.flat(), form);
  }
});

t.test('however a long table is cut into pieces', async (t) => {
  const rows = times(9000, (i) => [i / 8, -i, i % 7]);
  const text = table([
    ['"é\r\nx"', 'b', 'c', 'note'],
    ...rows.map((row) => [...row, '"ü,\n""x"""']),
  ]).replaceAll('"\n', '"\r\n');
  for (const bytes of [Buffer.from(text), Buffer.from(`\ufeff${text}`, 'utf16le')]) {
    for (const size of [7, 4099, 70_001]) {
      t.ok(
        String(await valuesOf(bytes, MODEL, { inputs: ['é x', 'b'], outputs: ['c'] }, size)) ===
          String(rows.flat()),
      );
    }
  }
});

t.test('columns are chosen by name or position', async (t) => {
  const text = 'time,TORQUE,q2,q1\n2026-01-31 12:00,3,2,1\n';
  const choices = [
    [{ ...MODEL, inputs: ['q1', 'q2'], outputs: ['torque'] }, {}, [1, 2, 3]],
    [MODEL, { inputs: ['4', '3'], outputs: ['Torque'] }, [1, 2, 3]],
    [MODEL, { inputs: ['q*'], outputs: ['2'] }, [2, 1, 3]],
    [{ ...MODEL, needsOutputs: false }, { inputs: ['3-4'] }, [2, 1]],
  ];
  for (const [model, options, values] of choices)
    t.strictSame(await valuesOf(text, model, options), values);
  t.strictSame(
    await valuesOf('1,2,3\n', { ...MODEL, needsOutputs: false }),
    [1, 2],
    'a prediction passes over the outputs',
  );
  t.strictSame(
    await valuesOf('x\n0,5\n1,25\n', { nIn: 1, nOut: 1, needsOutputs: false }),
    [0.5, 1.25],
  );
});

t.test('a bad cell is an error with its line and column, or is skipped and counted', async (t) => {
  const cases = [
    ['1,,3', /line 3, column 2 \(b\) is empty/],
    ['1,2,NaN', /line 3, column 3 \(c\) is the text "NaN"/],
    ['#N/A,2,3', /line 3, column 1/],
    ['#NV,2,3', /line 3, column 1/],
    ['#WERT!,2,3', /line 3, column 1/],
    ['#####,2,3', /line 3, column 1/],
    ['1,0x10,3', /line 3, column 2/],
    ['1,1e999,3', /line 3, column 2.*within/],
    ['1,2', /line 3, column 3: the row has 2 cells/],
    ['1,2,3,4', /line 3, column 4: the row has 4 cells/],
    ['a,b,c', /line 3, column 1/],
    ['1,"2,3', /line 3/],
  ];
  for (const [row, message] of cases) {
    const text = `a,b,c\n7,8,9\n${row}\n4,5,6\n`;
    await t.rejects(read(text), { code: 'LWPR_INVALID_INPUT', message });
    has(t, await read(text, MODEL, { skipBadRows: true }), {
      values: [7, 8, 9, 4, 5, 6],
      reader: { badRows: 1, rows: 2 },
    });
  }
  for (const first of ['oops,2,3', 'NaN,NaN,NaN', ',2,3', '1,2']) {
    await t.rejects(
      read(`${first}\n4,5,6\n7,8,9\n`),
      { message: /line 1, column/ },
      `${first} does not pass for a title`,
    );
  }
  await t.rejects(read('a,b,c\n1,2,\n4,5,\n'), { message: /line 2, column 3 \(c\) is empty/ });
  t.strictSame(
    await valuesOf('a,b,c,note\n1,2,3,\n', MODEL, { inputs: ['a', 'b'], outputs: ['c'] }),
    [1, 2, 3],
  );
  await t.rejects(read('a,b,c\nfoo,bar,baz\n4,5,6\n'), { message: /line 2, column 1/ });
});

t.test('what is ambiguous gets a message', async (t) => {
  const cases = [
    [
      '1.234;2;3\n',
      MODEL,
      /1.234 on line 1 may have decimals or thousands; say decimal=point or decimal=comma/,
      { decimal: 'comma' },
      [1234, 2, 3],
    ],
    ['1,234\t2\t3\n', MODEL, /decimals or thousands/, { decimal: 'comma' }, [1.234, 2, 3]],
    ['0.5;0,5;3\n', MODEL, /decimal point, but 0,5 on line 1 a decimal comma/],
    [
      '1,2,3,4\n',
      MODEL,
      /takes 2 inputs and 1 output, and the table has 4 columns/,
      { inputs: ['1-2'], outputs: ['4'] },
      [1, 2, 4],
    ],
    [
      'a,speed,torque\n1,2,3\n',
      NAMED,
      /no column 'größe'; the table has the columns a, speed, torque/,
    ],
    ['a,a,b\n1,2,3\n', { ...MODEL, inputs: ['a', 'b'] }, /two columns are named 'a'/],
    [
      table([[0, 1, 2], ...ROWS]),
      MODEL,
      /may be data, or number the columns/,
      { header: true },
      ROWS.flat(),
    ],
    [
      '0,5\n1,25\n',
      { nIn: 1, nOut: 1, needsOutputs: false },
      /two columns, or one/,
      { delimiter: 'semicolon' },
      [0.5, 1.25],
    ],
    [
      Buffer.from([0xf3, ...Buffer.from(',b,c\n1,2,3\n')]),
      { ...MODEL, inputs: ['у', 'b'] },
      /no column 'у'/,
      { encoding: 'windows-1251' },
      [1, 2, 3],
    ],
    [
      'a,b\n1,2,3\n',
      MODEL,
      /line 1 has 2 names, but the rows have 3 cells/,
      { header: false },
      [1, 2, 3],
    ],
    [
      `${'0;0;0\n'.repeat(400)}1,250;2;3\n`,
      MODEL,
      /1,250 on line 401 may have decimals or thousands/,
    ],
    ['a,b,c\n', MODEL, /no numbers/],
    ['\n\n', MODEL, /empty/],
    ['PK\x03\x04', MODEL, /damaged or cut off/],
  ];
  for (const [text, model, message, options, values] of cases) {
    await t.rejects(read(text, model), { code: 'LWPR_INVALID_INPUT', message });
    if (options) t.strictSame(await valuesOf(text, model, options), values);
  }
});

t.test('no row is lost to a header or a title', async (t) => {
  t.strictSame(await valuesOf('# a,b,c\n1,2,3\n', MODEL, { header: true }), [1, 2, 3]);
  const timed = '10:00:00,1,2,\n10:00:01,1,2,3\n10:00:02,1,2,3\n';
  await t.rejects(read(timed, MODEL, { inputs: ['2-3'], outputs: ['4'] }), {
    message: /line 1, column 4 is empty/,
  });
  t.same(
    (await valuesOf(`${'0;0;0\n'.repeat(400)}0,5;2;3\n`)).slice(-3),
    [0.5, 2, 3],
    'a decimal mark may come late',
  );
  t.same(await valuesOf(`${'\r'.repeat(1e6)}1,2,3`), [1, 2, 3]);
});

t.test('names stay text in a spreadsheet, and still match', async (t) => {
  const names = ['=cmd()', '-x, "y"', '@z'];
  t.equal(headerLine(names), `'=cmd(),"'-x, ""y""",'@z\n`);
  t.strictSame(
    await valuesOf(`${headerLine(names)}1,2,3\n`, {
      ...MODEL,
      inputs: [names[2], names[1]],
      outputs: [names[0]],
    }),
    [3, 2, 1],
  );
});

t.test('a file of little but empty lines is refused before most of it is read', async (t) => {
  for (const line of ['\n', ',,\r\n', '#\n']) {
    const file = gzipSync(`a,b,y\n1,2,3\n${line.repeat(4e6)}`);
    await t.rejects(readLogs(file, MODEL), /first 11\d{5} lines are blank or comments/);
  }
  const sheet = `a,b,y\n1,2,3\n4,5,6\n${',,\n'.repeat(2 ** 20 - 3)}`;
  t.strictSame(
    (await readLogs(sheet, MODEL)).values,
    [1, 2, 3, 4, 5, 6],
    "a spreadsheet's unused rows are not",
  );
});

t.test('a number beyond the limit is called too large', async (t) => {
  for (const cell of ['1e60', '-1e400'])
    await t.rejects(readLogs(`x,y\n1,2\n${cell},3\n`, { needsOutputs: true }), {
      message: `line 3, column 1 (x) is ${cell}, which is too large`,
    });
});

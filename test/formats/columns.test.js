import t from 'tap';
import { namedShape } from '#src/logs/names.js';
import { judgeRisingColumns } from '#src/logs/rising-columns.js';
import { has } from '../helpers/assertions.js';
import { times } from '../helpers/data.js';
import { fixture, readLogs } from '../helpers/logs.js';

const NEW = { needsOutputs: true };
const MODEL = { nIn: 2, nOut: 1, needsOutputs: true };
const TAUGHT = { ...MODEL, firstHeader: ['angle', 'speed', 'torque'] };
const cases = (name) => fixture(`cases/${name}.csv`);
const { values: SMALL } = await readLogs(cases('small'), NEW);

t.test('patterns and ranges choose columns', async (t) => {
  const names = 'time,tau_0,tau_ext_0,tau_1,tau_ext_1,tau_10,tau_2,a-b,j1/pos,j1/vel,j2/pos,y';
  const text = `${names}\n${times(12, (i) => i + 0.5)}\n`;
  const choices = {
    'tau_?': 'tau_0,tau_1,tau_2',
    'TAU_??': 'tau_10',
    't*e*_?': 'tau_ext_0,tau_ext_1',
    'tau_0-tau_2': 'tau_0,tau_1,tau_2',
    'tau_0:tau_10': 'tau_0,tau_1,tau_2,tau_10',
    'tau_2..tau_1': 'tau_2,tau_1',
    'j1/pos-j2/pos': 'j1/pos,j2/pos',
    'tau_2-a-b': 'tau_2,a-b',
    'time-tau_ext_0': 'time,tau_0,tau_ext_0',
    'a-b': 'a-b',
    '2:3': 'tau_0,tau_ext_0',
  };
  for (const [selector, chosen] of Object.entries(choices)) {
    const { inputs } = await readLogs(text, NEW, { inputs: [selector], outputs: ['y'] });
    t.equal(inputs.join(), chosen, selector);
  }
  has(
    t,
    await readLogs(text, NEW, { inputs: ['1-4'], outputs: ['y'], ignore: ['time', '*ext*'] }),
    { inputs: ['tau_0', 'tau_1'], values: [1.5, 3.5, 11.5] },
  );
  for (const options of [{ inputs: ['tau_0-tau_9'] }, { ignore: ['tim'] }, { inputs: ['q?'] }])
    await t.rejects(readLogs(text, NEW, options), { message: /there is no column/ });
  await t.rejects(
    readLogs(`${'a'.repeat(200)},y\n1,2\n`, NEW, { inputs: [`${'*a'.repeat(50)}b`] }),
    { message: /there is no column/ },
    'many stars do not take for ever',
  );
});

t.test('a model without names matches tables to its first header', async (t) => {
  for (const name of ['small', 'swapped', 'id', 'text', 'iso-time']) {
    const { values, warnings } = await readLogs(cases(name), TAUGHT);
    t.strictSame([values, warnings], [SMALL, []], name);
  }
  const rows = [
    ['torque,speed,angle\n3,2,1', {}, [1, 2, 3]],
    ['# speed,angle,torque\n2,1,3', {}, [1, 2, 3]],
    ['speed,angle,force\n2,1,3', {}, [1, 2, 3], /outputs are torque, and it took force/],
    [
      'a,b,c\n1,2,3',
      {},
      [1, 2, 3],
      /inputs are angle, speed, and it took a, b for them, by position/,
    ],
    ['x,angle,speed\n1,2,3', {}, [1, 2, 3], /it took x, angle/],
    ['speed,angle,torque\n2,1,3', { inputs: ['*e*e*', 'an*'] }, [1, 2, 3]],
    ['speed,angle,torque\n2,1,3', { inputs: ['1-2'] }, [2, 1, 3], /it took speed, angle/],
    ['a,b,torque\n2,1,3', { inputs: ['b', 'a'] }, [1, 2, 3]],
    ['2,1,3', {}, [2, 1, 3]],
  ];
  for (const [text, options, values, warning = /^$/] of rows) {
    const read = await readLogs(text, TAUGHT, options);
    t.strictSame(read.values, values, text);
    t.match(read.warnings.join(), warning);
  }
  const query = 'speed,angle\n2,1';
  t.strictSame((await readLogs(query, { ...TAUGHT, needsOutputs: false })).values, [1, 2]);
  t.match((await readLogs(query, { ...MODEL, needsOutputs: false })).warnings, [
    /no column names, so it took speed, angle by position/,
  ]);
  const { reader } = await readLogs('# a,b,c\n1,2,3', NEW);
  t.strictSame(namedShape(reader.columns), { nIn: 2, nOut: 1, firstHeader: ['a', 'b', 'c'] });
});

t.test('switches are numbers, and text is left out unless it is asked for', async (t) => {
  t.strictSame(
    (await readLogs('x,true\nTRUE,1\nfalse,2\nTrue,False\n', NEW)).values,
    [1, 1, 0, 2, 1, 0],
  );
  t.strictSame((await readLogs(cases('bool'), NEW)).values.slice(0, 8), [
    ...[-0.219, 0.208, 0, 1037.58],
    ...[0.158, -0.147, 1, 1322.23],
  ]);
  for (const model of [NEW, MODEL]) {
    for (const [name, column] of [
      ['text', 'mode'],
      ['iso-time', 'timestamp'],
    ]) {
      const { values, warnings } = await readLogs(cases(name), model);
      t.strictSame(values, SMALL, name);
      t.match(warnings, [`left out ${column}`]);
    }
    for (const cell of ['10:00:01.5', '01.02.2026', '2026-03-01 10:00', '3/1/26', '"a, b"', ''])
      t.strictSame((await readLogs(`w,a,b,y\n${cell},1.5,2,3\n`, model)).values, [1.5, 2, 3], cell);
  }
  t.strictSame((await readLogs(cases('text'), NEW, { inputs: ['?????', 'm*'] })).values, SMALL);
  for (const options of [
    { inputs: ['1-3'] },
    { outputs: ['mode'] },
    { inputs: ['mode'], skipBadRows: true },
  ])
    await t.rejects(readLogs(cases('text'), NEW, options), {
      message: /line 2, column 3 \(mode\).*has no numbers.*ignore=mode$/,
    });
  await t.rejects(readLogs('a,b,y\n1,2,3 Nm\n2,3,4 Nm\n', NEW), {
    message: /column 3 \(y\) is the text "3 Nm"/,
  });

  await t.rejects(readLogs('a,b,y\n1,2,\n3,4,\n', NEW), {
    message: /column 3 \(y\) is empty.*ignore=y/,
  });
  const summed = `${cases('iso-time')}Total,1,2,3\n`;
  await t.rejects(readLogs(summed, NEW), { message: /line 62 starts with the text "Total"/ });
  t.strictSame((await readLogs(summed, NEW, { skipBadRows: true })).values, SMALL);
  t.equal((await readLogs('mode,a,y\nmax,1,2\nmean,3,4\n', NEW)).reader.rows, 2);

  const late = `a,b,y\n${'1,off,3\n'.repeat(400)}1,2,3\n`;
  t.match((await readLogs(late, NEW)).warnings[1], /b was left out.*a number on line 402/);
  const sparse = late.replaceAll('off', '');
  const later = sparse + '1,2,3\n'.repeat(400);
  has(t, await readLogs(later, NEW, { skipBadRows: true }), {
    inputs: ['a', 'b'],
    reader: { rows: 401 },
  });
});

t.test("rostopic's header is read, though it starts as a comment does", async (t) => {
  for (const ignored of ['time', '%time', '1']) {
    has(t, await readLogs(cases('ros'), NEW, { ignore: [ignored] }), {
      values: SMALL,
      inputs: ['field.angle', 'field.speed'],
    });
  }
  const log = '%time,field.header.frame_id,field.a,field.b,field.name\n10,,1,2,\n11,,3,4,\n';
  has(t, await readLogs(log + log, NEW, { outputs: ['field.b'] }), {
    inputs: ['time', 'field.a'],
    outputs: ['field.b'],
    reader: { rows: 4 },
  });
  t.strictSame((await readLogs('% time is in seconds\n1,2\n', NEW)).inputs, [1]);
});

t.test('a column that only rises is named, and a new auto model leaves it out', async (t) => {
  const judge = async (files, expected, options) => {
    const { reader, warnings } = await readLogs(files, expected, options);
    const leftOut = judgeRisingColumns(reader).map(({ index }) => index + 1);
    return [leftOut.join(), warnings.join()];
  };
  const AUTO = { ...NEW, learner: 'auto' };
  const table = (header, row, count = 400) => `${header}\n${times(count, row).join('\n')}\n`;
  const wave = (i) => Math.sin(i);
  const expectations = [
    [cases('stamp'), NEW, {}, '', /^timestamp only rises.*ignore=timestamp$/],
    [cases('stamp'), AUTO, {}, '1', /leaves it out/],
    [cases('stamp'), AUTO, { inputs: ['1-2'] }, '', /ignore=timestamp/],
    [cases('stamp'), MODEL, {}, '', /create a model with fewer inputs/],
    [[cases('stamp-later'), cases('stamp')], AUTO, {}, '1', /timestamp/],
    [cases('small'), AUTO, {}, '', /^$/],
    [table('q,my count,y', (i) => [wave(i), i * i, 1]), NEW, {}, '', /ignore=2$/],
    [table('q,timeStamp,y', (i) => [wave(i), i % 150, 1]), AUTO, {}, '2', /timeStamp/],
    [table('slow,q,y', (i) => [Math.sin(i / 250), wave(i), 1]), AUTO, {}, '', /^$/],
    [table('a,b,y', (i) => [Math.floor(i / 20), i % 20, 1]), AUTO, {}, '', /^$/],
    [table('step_height,q,y', (i) => [Math.floor(i / 100), wave(i), 1]), AUTO, {}, '', /^$/],
    [table('Time (ms),q,y', (i) => [Math.floor(i / 9), wave(i), 1]), AUTO, {}, '1', /Time/],
    [table('x,y', (i) => [i, wave(i)]), AUTO, {}, '', /^x only rises; if that is a time/],
    [table('t,x,y', (i) => [i, i / 7, wave(i)]), AUTO, {}, '1', /^t only rises/],
    [table('a,b,y', (i) => [i, -i, 1], 4), AUTO, {}, '', /^$/],
    [table('q,y,time', (i) => [wave(i), 1, i]), NEW, {}, '', /the output time only rises/],
  ];
  for (const [files, expected, options, leftOut, warning] of expectations) {
    const [actual, said] = await judge(files, expected, options);
    t.equal(actual, leftOut, String(files).slice(0, 20));
    t.match(said, warning);
  }

  const queries = table('', (i) => [i, wave(i), wave(2 * i)]);
  t.match((await readLogs(queries, { ...MODEL, needsOutputs: 'optional' })).warnings, [
    /column 1 as an input.*ignore=1$/,
  ]);
  has(t, await readLogs(cases('id'), { ...MODEL, learner: 'auto' }), { values: SMALL });
  await t.rejects(readLogs(cases('id'), MODEL), {
    message: /id only rises, so leave it out with ignore=id, or .* inputs=2-3 and outputs=4$/,
  });
});

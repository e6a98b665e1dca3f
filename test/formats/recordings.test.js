import { gzipSync } from 'node:zlib';
import t from 'tap';
import { LwprError } from '#src/base/errors.js';
import { readFile } from '#src/logs/file.js';
import { formatOf } from '#src/logs/signatures.js';
import { Unpacker } from '#src/formats/unpacking.js';
import { previewDropped } from '#src/wire/dashboard-table.js';
import { seeded } from '#src/base/random.js';
import { distance, times } from '../helpers/data.js';
import { fixture, readLogs } from '../helpers/logs.js';
import {
  EPOCH,
  doubles,
  jointState,
  list,
  mcapOf,
  text,
  uint32s,
  zstdOf,
} from '../helpers/recordings.js';

const NEW = { needsOutputs: true };
const ARM = { inputs: ['*position*'], outputs: ['*effort*'] };
const LEROBOT = { inputs: ['observation.state'], outputs: ['action'] };
const file = (name) => fixture(`recordings/${name}`);
const mcap = (folder) => file(`${folder}/${folder}.mcap`);
const BAGS = {
  'ROS 1': file('none.bag'),
  'ROS 1 with lz4': file('lz4.bag'),
  'ROS 1 with bz2': file('bz2.bag'),
  'ROS 1 in gzip': gzipSync(file('none.bag')),
  'ROS 2': mcap('plain'),
  'ROS 2, big-endian': mcap('big-endian'),
  'ROS 2 with zstd chunks': mcap('zstd-chunks'),
  'ROS 2 with lz4 chunks': mcap('lz4-chunks'),
  'ROS 2 with zstd messages': mcap('zstd-messages'),
  'ROS 2 in zstd': file('zstd-file/zstd-file.mcap.zstd'),
};
const armRow = (i) => {
  const [elbow, shoulder] = [Math.cos(i / 25), Math.sin(i / 50)];
  return [elbow, shoulder, -elbow, 2 * shoulder + 1];
};
const ARM_ROWS = times(100, armRow).flat();
const isNear = (actual, expected, tolerance = 1e-12) =>
  actual.length === expected.length && distance(actual, expected) <= tolerance;
const read = async (messages, options = ARM) => readLogs(await mcapOf(messages), NEW, options);
/** The position is the message's number, and the effort twice that. */
const step = (i, more) => jointState(i / 8, { position: [i], effort: [2 * i] }, more);
const stepRows = (count) => times(count, (i) => [i, 2 * i]).flat();

t.test('reads the joints by name from every kind of bag', async (t) => {
  const listeners = process.listenerCount('uncaughtException');
  for (const [name, bytes] of Object.entries(BAGS)) {
    const { values, inputs, warnings } = await readLogs(bytes, NEW, ARM, { pieceBytes: 777 });
    t.ok(isNear(values, ARM_ROWS), name);
    t.strictSame(inputs, ['/joint_states/position/elbow', '/joint_states/position/shoulder']);
    t.strictSame(warnings, []);
  }
  t.equal(process.listenerCount('uncaughtException'), listeners);
});

t.test('chooses by group, position, range or the names of a model', async (t) => {
  const [inputs, outputs] = ['position', 'effort'].map((field) =>
    ['elbow', 'shoulder'].map((joint) => `/joint_states/${field}/${joint}`),
  );
  for (const [expected, options] of [
    [NEW, { inputs: ['/joint_states/position'], outputs: ['*/effort'] }],
    [NEW, { inputs: ['4-5'], outputs: [outputs.join('..')] }],
    [NEW, { outputs, ignore: ['time', '/wrench'] }],
    [{ ...NEW, nIn: 2, nOut: 2, inputs, outputs }, {}],
    [{ ...NEW, nIn: 2, nOut: 2, firstHeader: [...inputs, ...outputs] }, {}],
    [{ needsOutputs: 'optional', nIn: 2, nOut: 2, inputs, outputs }, {}],
  ])
    t.ok(isNear((await readLogs(mcap('plain'), expected, options)).values, ARM_ROWS));
});

t.test('brings a slower topic that starts late to one rate, by the stamps', async (t) => {
  for (const bytes of [file('lz4.bag'), mcap('plain')]) {
    const options = { inputs: ['time', '*position/shoulder'], outputs: ['*force/z'] };
    const { values, warnings } = await readLogs(bytes, NEW, options);
    const expected = times(40, (i) => 0.41 + i / 25).flatMap((s) => [s, Math.sin(s), 10 * s]);
    const relative = values.map((value, i) => (i % 3 ? value : value - EPOCH));
    t.ok(isNear(relative, expected, 1e-4));
    t.match(warnings, [/times of \/wrench, the slowest at 25 Hz/, /about 0.4\d? s where \/wrench/]);
  }
});

t.test('says what there is, and what to type', async (t) => {
  await t.rejects(readLogs(mcap('plain'), NEW), {
    message:
      /has \/joint_states\/effort \(2\), .*\/camera has messages of the type .*Image.* inputs=\/joint_states\/position and outputs=\/joint_states\/effort$/,
  });
  await t.rejects(readLogs(file('none.bag'), NEW, { ...ARM, inputs: ['*velocity*'] }), {
    message: /no column '\*velocity\*'.*\/joint_states\/velocity is empty/,
  });
  await t.rejects(readLogs(file('zstd.parquet'), NEW), {
    message: /inputs=observation.state and outputs=action$/,
  });
});

t.test('keeps an arm and a gripper on one topic apart', async (t) => {
  const messages = times(17, (i) => [
    step(i),
    ...(i % 2 ? [] : [jointState(i / 8 + 1 / 16, { name: ['grip'], position: [-i] })]),
  ]).flat();
  const arm = await read(messages, { ...ARM, inputs: ['*position/a'] });
  t.strictSame(arm.values, stepRows(17));
  const both = await read(messages);
  t.strictSame(both.values, times(8, (i) => [2 * i + 0.5, -2 * i, 4 * i + 1]).flat());
  t.match(both.warnings.join('\n'), /times of \/j\/position\/grip[^]*left out 1 row where/);
});

t.test('reports arrays that do not fit their names, long gaps and NaN', async (t) => {
  const odd = (joints) => times(9, (i) => (i === 4 ? jointState(0.5, joints) : step(i)));
  for (const [joints, warning] of [
    [{ position: [4], effort: [] }, /effort is empty in 1 message/],
    [{ position: [9, 9], effort: [8] }, /position has not as many values as names in 1 message/],
    [{ name: ['a', 'a'], position: [9, 9], effort: [9, 9] }, /has a name twice/],
  ]) {
    const { values, warnings } = await read(odd(joints));
    t.strictSame(values, stepRows(9).toSpliced(8, 2));
    t.match(warnings.join(), warning);
  }
  await t.rejects(read(odd({ position: [NaN], effort: [8] })), {
    message: /at 1700000000.500 s, \/j\/position\/a is NaN/,
  });
  const fast = times(160, (i) => jointState(i / 32, { position: [i] }, { topic: '/f' }));
  const slow = times(40, (i) => jointState(i / 8, { effort: [i] }));
  const { values, warnings } = await read([...fast.toSpliced(41, 39), ...slow]);
  t.strictSame(
    values,
    times(40, (i) => [4 * i, i])
      .toSpliced(11, 9)
      .flat(),
  );
  t.match(warnings, [/left out 9 rows where \/f .*long gap/]);
  await t.rejects(read([...fast.slice(0, 9), ...slow.slice(9)]), { message: /never have values/ });
  await t.rejects(read([...fast, slow[3]]), { message: /only one time; leave it out/ });
});

t.test('orders messages by sane stamps, and else by their arrival', async (t) => {
  const stamped = (stampAt) => times(24, (i) => step(i, { stamp: stampAt(i) }));
  const swapped = await read(times(6, (i) => ({ ...step([0, 2, 1, 3, 3, 4][i]), t: i / 8 })));
  t.strictSame(swapped.values, stepRows(5));
  t.match(swapped.warnings, [/1 message out of order/, /1 message of \/j with the same time/]);
  const withTime = { ...ARM, inputs: ['time'] };
  for (const stampAt of [
    () => 0,
    () => 77,
    (i) => 5 + (i % 16) / 8,
    (i) => (i ? EPOCH + i / 8 : 0),
  ]) {
    const { values, warnings } = await read(stamped(stampAt), withTime);
    t.strictSame(values, times(24, (i) => [EPOCH + i / 8, 2 * i]).flat());
    t.match(warnings, [/timed by their arrival/]);
  }
  const simulated = stamped((i) => i / 16);
  t.strictSame((await read(simulated, withTime)).values, times(24, (i) => [i / 16, 2 * i]).flat());
  const plain = times(24, (i) => ({
    topic: '/u',
    t: i / 8,
    definition: 'float64 u',
    data: doubles(i),
  }));
  const mixed = await read([...simulated, ...plain], { ...ARM, inputs: ['/u'] });
  t.strictSame(mixed.values, stepRows(24));
  t.match(mixed.warnings, [/\/j are on another clock/]);
});

t.test('names nested arrays, and numbers those without names', async (t) => {
  const definition = `string[] joint_names\nPoint actual\nFrame[] frames\nfloat64[2] gains
    ===\nMSG: test/Point\nfloat64[] positions\n===\nMSG: test/Frame\nstring child_frame_id\nfloat64 x
    ===\nMSG: other/Point\nfloat32 x`;
  const data = Buffer.concat([
    list(['c', 'b', 'a'].map(text)),
    list([1, 2, 3].map((one) => doubles(one))),
    list([Buffer.concat([text('tool'), doubles(4)])]),
    doubles(5, 6),
  ]);
  const { values, inputs, outputs } = await read([{ topic: '/s', t: 0, definition, data }], {
    inputs: ['*positions*'],
    outputs: ['/s/frames', '/s/gains'],
  });
  t.strictSame(values, [3, 2, 1, 4, 5, 6]);
  t.strictSame(
    [inputs[0], ...outputs],
    ['/s/actual/positions/a', '/s/frames/tool/x', '/s/gains_1', '/s/gains_2'],
  );
});

t.test('refuses messages that do not fit their definition', async (t) => {
  const messages = times(4, (i) => step(i));
  const short = [...messages, { ...step(4), data: step(4).data.subarray(0, -1) }];
  await t.rejects(read(short), { message: /1 message that cannot be decoded \(it is shorter/ });
  t.strictSame((await read(short, { ...ARM, skipBadRows: true })).values, stepRows(4));
  for (const [other, message] of [
    [{ definition: 'T t\n===\nMSG: a/T\na/T t', data: doubles(1) }, /too many parts/],
    [{ definition: 'T[] t\n===\nMSG: a/T', data: uint32s(4e9) }, /too many parts/],
    [{ definition: 'float64', data: doubles(1) }, /definition that cannot be read/],
    [{ definition: 'float32 x', data: doubles(1) }, /longer than its definition/],
    [{ definition: 'x', encoding: 'protobuf', data: doubles(1) }, /'protobuf'/],
    [{ definition: 'uint8[] x', data: Buffer.alloc(70_000) }, /over 65536 bytes/],
  ]) {
    const odd = { topic: '/odd', t: 0, ...other };
    await t.rejects(read([odd]), { message });
    t.strictSame((await read([odd, ...messages])).values, stepRows(4));
  }
});

t.test('a cut recording gives what it has, with a warning', async (t) => {
  const killed = await readLogs(file('killed.bag.active'), NEW, ARM);
  t.ok(isNear(killed.values, ARM_ROWS));
  t.match(killed.warnings, [/cut off, or was not closed/]);
  for (const name of ['ROS 1', 'ROS 1 with lz4', 'ROS 1 with bz2', 'ROS 2']) {
    const cut = BAGS[name].subarray(0, BAGS[name].length * 0.6);
    const { values, warnings } = await readLogs(cut, NEW, ARM);
    t.ok(values.length < 400 && isNear(values, ARM_ROWS.slice(0, values.length)), name);
    t.match(warnings, [/cut off/]);
  }
  await t.rejects(readLogs(mcap('zstd-chunks').subarray(0, 900), NEW, ARM), {
    message: /cut off before any message/,
  });
  await t.rejects(readLogs(file('zstd.parquet').subarray(0, -9), NEW), { message: /cut off/ });
});

t.test('refuses what unpacks past the limit, by its stated size', async (t) => {
  const bag = Buffer.from(file('lz4.bag'));
  bag.writeUInt32LE(2 ** 31, bag.indexOf('size=') + 5);
  const chunks = Buffer.from(mcap('zstd-chunks'));
  chunks.writeUInt32LE(2 ** 31, chunks.indexOf('\x04\0\0\0zstd') - 12);
  const window = Buffer.from('28b52ffd00a0010000', 'hex');
  for (const bytes of [bag, chunks, window])
    await t.rejects(readLogs(bytes, NEW, ARM, { maxBytes: 2 ** 40 }), {
      code: 'LWPR_TOO_LARGE',
      message: /the limit is 268435456/,
    });
  await t.rejects(readLogs(mcap('zstd-chunks'), NEW, ARM, { maxBytes: 9000 }), {
    message: /more than 9000 bytes/,
  });
  await t.rejects(readLogs(await zstdOf(Buffer.from('1,2\n')), NEW), { message: /unzstd/ });
});

t.test('reads the lists of LeRobot in each compression', async (t) => {
  const expected = times(100, (i) => [i / 4, 0 - (i % 7), i % 5, i / 2]).flat();
  for (const codec of ['none', 'snappy', 'zstd', 'gzip', 'brotli']) {
    const { values, outputs } = await readLogs(file(`${codec}.parquet`), NEW, LEROBOT);
    t.strictSame(values, expected, codec);
    t.strictSame(outputs, ['action_1', 'action_2']);
  }
  await t.rejects(readLogs(file('lz4.parquet'), NEW), { message: /LZ4_RAW; convert it/ });
  t.strictSame((await readLogs(file('flat.parquet'), NEW)).values, [1, 2, 3, 4]);
});

t.test('refuses or skips Parquet rows with a null or a list of another length', async (t) => {
  const ragged = (more) =>
    readLogs(file('ragged.parquet'), NEW, { inputs: ['when', 'pose'], outputs: ['q'], ...more });
  await t.rejects(ragged(), { message: /row 1, q is a list of another length/ });
  await t.rejects(ragged({ inputs: ['label'] }), { message: /label does not hold numbers/ });
  const { values, inputs, reader } = await ragged({ skipBadRows: true });
  t.strictSame(inputs, ['when', 'pose.x', 'pose.v_1', 'pose.v_2']);
  t.strictSame(values.slice(0, 12), [EPOCH + 0.25, 1, 1, 2, 1, 2, EPOCH + 0.75, 3, 3, 6, 3, 4]);
  t.equal(reader.badRows, 2);
});

t.test('gives each row its time and its run, though those columns are not chosen', async (t) => {
  const firstPiece = async (bytes, options) => {
    const reading = { expected: NEW, options, spell: String, warn() {}, largestValue: 1e30 };
    const unpacker = new Unpacker({ bytesFor: () => 1e7, advice: '' });
    for await (const piece of readFile({ chunks: () => [bytes] }, reading, unpacker)) return piece;
  };
  const label = (i) => ({ topic: '/run', t: i / 4, definition: 'uint32 n', data: uint32s(i) });
  const bytes = await mcapOf([label(0), label(1), ...times(4, (i) => step(i))]);
  const bag = await firstPiece(bytes, { ...ARM, runs: '/run/n' });
  t.strictSame(
    bag.times,
    times(4, (i) => EPOCH + i / 8),
  );
  t.strictSame(bag.runLabels, [0, 0, 1, 1]);
  const table = await firstPiece(file('zstd.parquet'), { ...LEROBOT, runs: 'episode_index' });
  t.strictSame(
    table.times,
    times(100, (i) => (i % 50) / 32),
  );
  t.strictSame(
    table.runLabels,
    times(100, (i) => Math.floor(i / 50)),
  );
});

t.test('the dashboard gets a preview', async (t) => {
  const preview = (bytes) => previewDropped({ bytes, options: {}, limits: { maxBodyBytes: 1e7 } });
  const { columns, rows } = await preview(file('bz2.bag'));
  t.match(columns.slice(0, 2), [
    { name: 'time', role: 'ignore' },
    { name: '/joint_states/effort/elbow', role: 'output' },
  ]);
  t.strictSame(rows[0].slice(1, 5), ['-1', '1', '1', '0']);
  t.strictSame((await preview(file('snappy.parquet'))).rows[1].slice(0, 3), ['', '0.25', '-1']);
});

t.test('knows a level-5 .mat file by its marks, whatever its text', async (t) => {
  for (const marks of ['\0\x01IM', '\x01\0MI'])
    t.equal(formatOf(Buffer.from('From the lab'.padEnd(124) + marks, 'latin1')), 'mat');
});

t.test('damaged files give rows or a clear error, and spoil no later file', async (t) => {
  const random = seeded(26);
  const below = (count) => Math.floor(random() * count);
  const parquets = ['none', 'snappy', 'zstd', 'gzip'].map((name) => file(`${name}.parquet`));
  const faults = [];
  let refused = 0;
  for (const whole of [...Object.values(BAGS), ...parquets]) {
    for (let round = 0; round < 20; round++) {
      const bytes = Buffer.from(whole).subarray(0, round % 5 ? undefined : below(whole.length));
      for (let i = below(4); i >= 0; i--) bytes[below(bytes.length)] = round % 2 ? 255 : below(256);
      await readLogs(bytes, NEW, parquets.includes(whole) ? LEROBOT : ARM).catch((error) =>
        error instanceof LwprError ? refused++ : faults.push(error.stack),
      );
    }
  }
  t.strictSame(faults, []);
  t.ok(refused > 50);
  for (const bytes of Object.values(BAGS))
    t.ok(isNear((await readLogs(bytes, NEW, ARM)).values, ARM_ROWS));
});

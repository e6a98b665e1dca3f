import t from 'tap';
import { Lwpr } from '#src/index.js';
import { learnerReader } from '#src/lwpr/engine/learners.js';
import { has } from '../helpers/assertions.js';
import {
  CROSS,
  crossData,
  referenceFile,
  referenceNames,
  sameBytes,
  trained,
} from '../helpers/data.js';

const file = Buffer.from(trained(CROSS, crossData(300)).toFile());
const firstField = file.indexOf('[RF]');
const edited = (edit) => {
  const copy = Buffer.from(file);
  edit(copy);
  return copy;
};

t.test("the C library's files come back byte for byte, also by way of XML", (t) => {
  for (const name of referenceNames) {
    const bytes = referenceFile(`${name}.bin`);
    const { model, warnings } = Lwpr.fromFile(bytes);
    t.same(warnings, []);
    t.ok(sameBytes(model.toFile(), bytes), name);
    t.ok(sameBytes(Lwpr.fromFile(model.toFile('xml')).model.toFile(), bytes), `${name} as XML`);
  }
  t.end();
});

t.test('a file from library 1.0 has no version and no update_D', (t) => {
  const updateD = 24 + 4 + 4 * 8 + 4;
  const old = Buffer.concat([
    file.subarray(0, 4),
    file.subarray(8, updateD),
    file.subarray(updateD + 4),
  ]);
  const { model, warnings } = Lwpr.fromFile(old);
  t.ok(sameBytes(model.toFile(), file));
  t.match(warnings, [/library 1\.0/]);
  t.end();
});

t.test('data after the end mark is a warning', (t) => {
  const { model, warnings } = Lwpr.fromFile(Buffer.concat([file, file]));
  t.ok(sameBytes(model.toFile(), file));
  t.same(warnings, [`ignored ${file.length} bytes after the end mark`]);
  t.end();
});

t.test('a name may be UTF-8 or Latin-1', (t) => {
  for (const encoding of ['utf8', 'latin1']) {
    const name = Buffer.from('Müller', encoding);
    const head = edited((bytes) => bytes.writeInt32LE(name.length, 20)).subarray(0, 24);
    t.equal(
      Lwpr.fromFile(Buffer.concat([head, name, file.subarray(24)])).model.settings.name,
      'Müller',
    );
  }
  t.end();
});

t.test('a setting outside the ranges for new models is kept', (t) => {
  const wGen = file.indexOf(Buffer.from(Float64Array.of(0.2).buffer));
  const { model, warnings } = Lwpr.fromFile(edited((bytes) => bytes.writeDoubleLE(0, wGen)));
  t.match(warnings, [/wGen is 0/]);
  model.configure({ ...model.settings, penalty: 0 });
  has(t, model.settings, { wGen: 0, penalty: 0 });
  t.end();
});

t.test('a bad file is refused with its place', (t) => {
  const cases = [
    [Buffer.alloc(0), /empty/],
    [Buffer.from('x,y\n1,2\n'), /not a model file/],
    [Buffer.from([0x1f, 0x8b, 8, 0]), /gzip/],
    [file.subarray(0, 10), /byte 8, in the header: the file is cut off/],
    [file.subarray(0, -2), /in the end of the file: the file is cut off/],
    [edited((bytes) => bytes.writeInt32LE(-2, 4)), /format version is -2/],
    [edited((bytes) => bytes.writeInt32LE(2e9, 8)), /nIn is 2000000000/],
    [
      edited((bytes) => bytes.writeInt32LE(1000, 8)),
      /the model's settings: the file is cut off or a count is wrong/,
    ],
    [edited((bytes) => bytes.writeInt32LE(2e9, 20)), /the name needs 2000000000 bytes/],
    [edited((bytes) => bytes.writeInt32LE(2e9, firstField - 8)), /a list of 2000000000 fields/],
    [edited((bytes) => bytes.writeInt32LE(3, firstField + 4)), /field 0 of output 0: nReg is 3/],
    [edited((bytes) => bytes.writeInt32LE(1, firstField + 4)), /field \d of output 0/],
    [
      edited((bytes) => bytes.writeDoubleLE(NaN, firstField + 8)),
      /field 0 of output 0: D holds NaN/,
    ],
  ];
  for (const [bytes, message] of cases)
    t.throws(() => Lwpr.fromFile(bytes), { code: 'LWPR_INVALID_FILE', message });
  t.end();
});

t.test('a file reads the same in chunks of any size', (t) => {
  const model = trained({ ...CROSS, initD: 900, name: 'Müller' }, crossData(600));
  for (const bytes of [model.toFile(), model.toFile('xml')]) {
    for (const size of [7, 4096, 70_001]) {
      const reader = learnerReader();
      for (let at = 0; at < bytes.length; at += size) reader.push(bytes.subarray(at, at + size));
      t.ok(
        sameBytes(reader.end().learner.toFile(), model.toFile()),
        `chunks of ${size} of ${bytes.length}`,
      );
    }
  }
  const cut = learnerReader();
  cut.push(model.toFile().subarray(0, 100_000));
  t.throws(() => cut.end(), { message: /in field \d+ of output 0: the file is cut off/ });
  t.end();
});

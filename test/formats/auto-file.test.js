import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { learnerReader } from '#src/lwpr/engine/learners.js';
import { AUTO, errorOf, pathData, ridgeData } from '../helpers/auto.js';
import { near, sameBytes, seeded, trained } from '../helpers/data.js';

const MARK = 'lwpr-auto-state\n';
const HEADING_BYTES = 20;
const stateAt = (file) => Buffer.from(file).lastIndexOf(MARK);
const scaled = ({ x, y }) => ({
  x: x.map(([a, b, c]) => [1e-4 * (a + 1000), 1e4 * b, c, 5]),
  y: y.map(([value]) => [1e3 * value, 7 - value]),
});
const settings = { ...AUTO, nIn: 4, nOut: 2, name: 'arm', deadband: 1e-9, outputs: ['p', 'q'] };
const data = scaled(pathData(200));
const small = trained({ ...settings, maxFields: 6, keepSamples: 90 }, data);
const file = Buffer.from(small.toFile());

/** Both ways to get at the fields alone, as a classic model. */
function fieldsOf(t, model) {
  const bytes = model.toFile();
  return [bytes.subarray(0, stateAt(bytes)), model.toFile('xml')].map((part) => {
    const { model: classic, warnings } = Lwpr.fromFile(part);
    t.match(warnings, [/without its state.*cutoff 0/]);
    t.equal(classic.settings.learner, 'classic');
    return classic;
  });
}

t.test('on a table, the part that the C library reads predicts as well, with cutoff 0', (t) => {
  const [table, heldOut] = [ridgeData(1000), ridgeData(300, 2)].map(scaled);
  const model = trained({ ...settings, maxFields: 60 }, table);
  for (const classic of fieldsOf(t, model)) {
    const [part, whole] = [classic, model].map((one) => errorOf(one, heldOut, { cutoff: 0 }));
    t.ok(part < 1.1 * whole && whole < 0.01, `${part} beside ${whole}`);
  }
  t.end();
});

t.test('it is the sharp fit exactly, which is all that a model of method 1 has', (t) => {
  const queries = [...ridgeData(50, 2).x, [0.2, 1e3, 1e3]];
  for (const kind of ['joint', 'local']) {
    const path = new URL(`../fixtures/auto-state-1/${kind}.bin`, import.meta.url);
    const { model } = Lwpr.fromFile(readFileSync(path));
    for (const classic of fieldsOf(t, model)) {
      const [actual, expected] = [classic, model].map((one) => one.predict(queries, { cutoff: 0 }));
      near(t, actual.y, expected.y, 1e-4, 'the predictions');
    }
  }
  t.end();
});

t.test('a binary file keeps everything, however it is cut into chunks', (t) => {
  const { model, warnings } = Lwpr.fromFile(file);
  t.strictSame([model.settings, model.progress, warnings], [small.settings, small.progress, []]);
  const reader = learnerReader();
  const long = Buffer.from(trained(settings, data).toFile());
  for (let at = 0; at < long.length; at += 7) reader.push(long.subarray(at, at + 7));
  t.ok(sameBytes(reader.end().learner.toFile(), long));
  t.match(Lwpr.fromFile(Buffer.concat([file, Buffer.from('more')])).warnings, [/ignored 4 bytes/]);
  t.equal(Lwpr.fromFile(new Lwpr(AUTO).toFile()).model.settings.learner, 'auto');
  t.end();
});

t.test('a damaged, cut or newer state is refused', (t) => {
  const refuses = (bytes, message) =>
    t.throws(() => Lwpr.fromFile(bytes), { code: 'LWPR_INVALID_FILE', message });
  const changed = (at, value) => Buffer.from(file).fill(value, at, at + 1);
  refuses(changed(file.length - 100, file.at(-100) ^ 1), /checksum/);
  refuses(changed(stateAt(file) + MARK.length, 3), /version 3, and this release reads up to 2/);
  for (const end of [stateAt(file) + 8, stateAt(file) + 20, file.length - 1])
    refuses(file.subarray(0, end), /auto learner's state: the file is cut off/);
  t.end();
});

t.test('wrong numbers under a right checksum are refused, or do no harm', (t) => {
  const heading = stateAt(file) + MARK.length;
  const start = heading + HEADING_BYTES + file.readUInt32LE(heading + 8);
  const count = (file.length - start) / 8;
  const random = seeded(3);
  const outcomes = { refused: 0, opened: 0 };
  // The counts, flags and notes are among the whole numbers.
  const places = Array.from({ length: count }, (_, place) => place).filter((place) => {
    const value = file.readDoubleLE(start + 8 * place);
    return place < 60 || random() < (value && Number.isInteger(value) ? 0.3 : 0.02);
  });
  for (const place of places) {
    const crafted = Buffer.from(file);
    const values = [NaN, -1, 0, 1e9, Infinity, 0.5, 1];
    crafted.writeDoubleLE(values[Math.floor(random() * values.length)], start + 8 * place);
    crafted.writeUInt32LE(crc32(crafted.subarray(heading + 8)), heading + 4);
    let model;
    try {
      model = Lwpr.fromFile(crafted).model;
    } catch (error) {
      if (error.code !== 'LWPR_INVALID_FILE') throw error;
      outcomes.refused++;
      continue;
    }
    model.update(data.x.slice(0, 30), data.y.slice(0, 30));
    if (model.predict(data.x[0]).y.every(Number.isFinite)) outcomes.opened++;
  }
  t.ok(
    outcomes.refused > 0 && outcomes.refused + outcomes.opened === places.length,
    JSON.stringify(outcomes),
  );
  t.end();
});

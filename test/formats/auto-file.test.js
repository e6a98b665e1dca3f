import { readFileSync } from 'node:fs';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { learnerReader } from '#src/lwpr/engine/learners.js';
import { MARK, stateAt, stateOf, withState } from '../helpers/auto-state.js';
import { AUTO, errorOf, pathData, ridgeData } from '../helpers/auto.js';
import { sameBytes, seeded, trained } from '../helpers/data.js';

const oldFile = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));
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

t.test('so does that of a migrated model', (t) => {
  const heldOut = ridgeData(300, 2);
  for (const kind of ['joint', 'local']) {
    const { model } = Lwpr.fromFile(oldFile(`auto-state-1/${kind}.bin`));
    for (const classic of fieldsOf(t, model)) {
      const [part, whole] = [classic, model].map((one) => errorOf(one, heldOut, { cutoff: 0 }));
      t.ok(part < 1.1 * whole, `${kind}: ${part} beside ${whole}`);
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
  refuses(changed(stateAt(file) + MARK.length, 4), /version 4, and this release reads up to 3/);
  for (const end of [stateAt(file) + 8, stateAt(file) + 20, file.length - 1])
    refuses(file.subarray(0, end), /auto learner's state: the file is cut off/);
  t.end();
});

const OLD_FILES = ['auto-state-1/local.bin', 'release-0.4/files/loop.bin'];

t.test('an old state with too few or too many numbers, or the wrong version, is refused', (t) => {
  for (const old of OLD_FILES.map(oldFile)) {
    const { numbers, version } = stateOf(old);
    const refuses = (changes, message) =>
      t.throws(() => Lwpr.fromFile(withState(old, changes)), {
        code: 'LWPR_INVALID_FILE',
        message,
      });
    for (const length of [0, 40, numbers.length >> 1, numbers.length - 1])
      refuses({ numbers: numbers.slice(0, length) }, /too few numbers/);
    refuses({ numbers: Float64Array.from([...numbers, 0]) }, /too many numbers/);
    for (const other of [3 - version, 3]) refuses({ version: other }, /damaged/);
  }
  t.end();
});

for (const [name, bytes, share] of [
  ['a new file', file, 1],
  // Each one that opens is refitted.
  ...OLD_FILES.map((name) => [name, oldFile(name), 0.25]),
]) {
  t.test(`wrong numbers under a right checksum are refused, or do no harm, in ${name}`, (t) => {
    const { numbers } = stateOf(bytes);
    const { x, y } = Lwpr.fromFile(bytes).model.settings.nIn === 4 ? data : pathData(30);
    const random = seeded(3);
    const outcomes = { refused: 0, opened: 0 };
    // The counts, flags and notes are among the whole numbers.
    const places = [...numbers.keys()].filter((place) => {
      const value = numbers[place];
      return place < 60 || random() < share * (value && Number.isInteger(value) ? 0.3 : 0.02);
    });
    for (const place of places) {
      const values = [NaN, -1, 0, 1e9, Infinity, 0.5, 1];
      const crafted = numbers.with(place, values[Math.floor(random() * values.length)]);
      let model;
      try {
        model = Lwpr.fromFile(withState(bytes, { numbers: crafted })).model;
      } catch (error) {
        if (error.code !== 'LWPR_INVALID_FILE') throw error;
        outcomes.refused++;
        continue;
      }
      model.update(x.slice(0, 30), y.slice(0, 30));
      if (model.predict(x[0]).y.every(Number.isFinite)) outcomes.opened++;
    }
    t.ok(
      outcomes.refused > 0 && outcomes.refused + outcomes.opened === places.length,
      JSON.stringify(outcomes),
    );
    t.end();
  });
}

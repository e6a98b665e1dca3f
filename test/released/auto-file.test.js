// Files of methods 1 and 2, which are refitted from their kept rows when they are opened.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { insideOf, stateOf } from '../helpers/auto-state.js';
import { errorOf, joined, ridge, ridgeData } from '../helpers/auto.js';
import { nmse, sameBytes } from '../helpers/data.js';
import { SCORED_ROWS, answersOf, loopData } from '../helpers/releases.js';
import { nearlyAsAccurate, predictsAsWell } from '../helpers/releases.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));
const opened = (name) => Lwpr.fromFile(fixture(`release-${name}.bin`)).model;

/** Checks that it is an ordinary model from now on. */
function learnsOn(t, file) {
  const [{ model }, { model: twin }] = [file, file].map((bytes) => Lwpr.fromFile(bytes));
  const saved = model.toFile();
  t.equal(stateOf(saved).version, 3);
  t.ok(sameBytes(saved, twin.toFile()), 'it opens the same each time');
  const { model: reopened } = Lwpr.fromFile(saved);
  const more = ridgeData(300, 2);
  for (const one of [model, reopened]) one.update(more.x, more.y);
  t.ok(sameBytes(model.toFile(), reopened.toFile()), 'a save changes nothing that it learns');
  const error = errorOf(model, ridgeData(300, 3));
  t.ok(error < 0.2, `it learns on, to ${error}`);
}

for (const kind of ['joint', 'local']) {
  t.test(`a ${kind} model with version 1 of the state opens whole, and learns on`, (t) => {
    const { x, settings, prediction } = JSON.parse(fixture(`auto-state-1/${kind}.json`));
    const file = fixture(`auto-state-1/${kind}.bin`);
    const { model, warnings } = Lwpr.fromFile(file);
    t.strictSame([warnings, model.nData], [[], prediction.nData]);
    has(t, model.settings, settings);
    t.equal(insideOf(model).rows.length, Math.min(model.nData, model.settings.keepSamples));
    const targets = x.map((point) => [ridge(point)]);
    const errors = [model.predict(x), prediction].map(({ y }) => nmse(y, targets));
    nearlyAsAccurate(t, `state 1 ${kind}`, ...errors);
    learnsOn(t, file);
    t.end();
  });
}

for (const release of ['0.3', '0.4']) {
  for (const id of ['joint', 'local', 'path']) {
    t.test(`the ${id} model of release ${release} opens whole, and learns on`, async (t) => {
      const answers = answersOf(`${release}/data-killed`)[id];
      const file = fixture(`release-${release}/files/${id}.bin`);
      const { model, warnings } = Lwpr.fromFile(file);
      t.strictSame(warnings, []);
      for (const member of ['settings', 'nData', 'meanX', 'varX', 'progress'])
        t.strictSame(model[member], answers.model[member], member);
      await predictsAsWell(t, `${release}/files`, id, (x) => model.predict(x), answers);
      learnsOn(t, file);
    });
  }

  t.test(`a table of release ${release} keeps its rows`, (t) => {
    const { x, y } = joined(ridgeData(200, 1), ridgeData(300, 2), ridgeData(64, 3));
    t.strictSame(
      insideOf(opened(`${release}/files/joint`)).rows,
      x.map((point, i) => ({ x: point, y: y[i], sampleNumber: i + 1 })),
    );
    t.end();
  });
}

t.test('a model with the default settings and all its fields opens', async (t) => {
  const { model } = Lwpr.fromFile(gunzipSync(fixture('release-0.4/files/full.bin.gz')));
  t.equal(insideOf(model).rows.length, 2500);
  nearlyAsAccurate(t, 'full', errorOf(model, SCORED_ROWS), 0.00401215);
});

t.test('rows that were set aside, and the open cell, are kept in their order', (t) => {
  const model = opened('0.4/files/loop');
  const { rows } = insideOf(model);
  const numbers = rows.map(({ sampleNumber }) => sampleNumber);
  t.strictSame(
    numbers,
    numbers.toSorted((a, b) => a - b),
  );
  t.strictSame(
    rows.filter(({ y }) => y[0] === 1e4).map(({ sampleNumber }) => sampleNumber),
    [301, 391],
  );
  t.equal(numbers.at(-1), model.nData);
  const { x } = loopData();
  t.ok(Math.abs(model.predict(x[300]).y[0] - ridge(x[300])) < 1, 'the glitch is not learned');
  t.end();
});

t.test('a fit is cautious if the old model learned a thin, dense path', (t) => {
  t.strictSame(
    ['loop', 'shuffled'].map((id) => insideOf(opened(`0.4/files/${id}`)).isCautious),
    [true, false],
  );
  const model = opened('0.4/files/loop');
  const { x, y } = loopData();
  model.update(x.slice(-3).reverse(), y.slice(-3).reverse());
  model.refit();
  t.ok(insideOf(model).isCautious, 'also before its new source has shown a path');
  t.end();
});

t.test('an empty model stays empty, and its learner open', (t) => {
  const model = opened('0.4/files/empty');
  t.ok(sameBytes(model.toFile(), new Lwpr({ nIn: 3, nOut: 1 }).toFile()));
  t.end();
});

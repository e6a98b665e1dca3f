import { readFileSync } from 'node:fs';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { errorOf, isLocal, ridgeData } from '../helpers/auto.js';
import { EVERYTHING, near } from '../helpers/data.js';
import { answersOf, fixture as recorded } from '../helpers/releases.js';

const fixture = (name) =>
  readFileSync(new URL(`../fixtures/auto-state-1/${name}`, import.meta.url));

for (const kind of ['joint', 'local']) {
  t.test(`a ${kind} model with version 1 of the state opens whole, and learns on`, (t) => {
    const { x, settings, relevance, prediction } = JSON.parse(fixture(`${kind}.json`));
    const { model, warnings } = Lwpr.fromFile(fixture(`${kind}.bin`));
    t.strictSame([warnings, model.relevance, isLocal(model)], [[], relevance, kind === 'local']);
    has(t, model.settings, settings);
    near(t, model.predict(x, { include: EVERYTHING }), prediction, 1e-9, 'the predictions');

    const more = ridgeData(300, 2);
    model.update(more.x, more.y);
    t.ok(errorOf(model, ridgeData(300, 3)) < 0.2);
    t.end();
  });
}

for (const id of ['joint', 'local', 'path']) {
  t.test(`the ${id} model of release 0.3 opens whole`, async (t) => {
    const { x, model: described, prediction } = answersOf('0.3/data-killed')[id];
    const { model, warnings } = Lwpr.fromFile(readFileSync(recorded(`0.3/files/${id}.bin`)));
    t.strictSame([warnings, model.settings], [[], described.settings]);
    near(t, model.predict(x, { include: EVERYTHING }), prediction, 1e-9, 'the predictions');
  });
}

// The fixtures are what the C library computed on synthetic data.
import t from 'tap';
import { has } from '../helpers/assertions.js';
import {
  EVERYTHING,
  near,
  recordsOf,
  referenceCase,
  referenceFile,
  referenceNames,
} from '../helpers/data.js';
import { serve } from '../helpers/service.js';

const TOLERANCE = 1e-8;
const LOOSER = 1e-7;

const api = await serve(t);
t.equal(referenceNames.length, 11);

for (const id of referenceNames) {
  await t.test(`${id} matches the C library over HTTP`, async (t) => {
    const { settings, train, reported, fields, pruned, queries, expected, atCutoff } =
      referenceCase(id);
    await api.post('/models', { id, ...settings });

    const learned = await api.post(`/models/${id}/update`, train);
    for (const name of ['y', 'maxW']) {
      const sampled = learned[name].filter((_, i) => i % reported.every === 0);
      near(t, sampled, reported[name], TOLERANCE, `reported ${name}`);
    }
    has(t, await api.get(`/models/${id}`), { nData: train.x.length, fields, pruned });

    for (const { cutoff, ...results } of [expected, atCutoff]) {
      const answer = await api.post(`/models/${id}/predict`, {
        x: queries,
        cutoff,
        include: EVERYTHING,
      });
      for (const [name, values] of Object.entries(results)) {
        near(
          t,
          answer[name],
          values,
          name === 'conf' ? LOOSER : TOLERANCE,
          `${name}, cutoff ${cutoff}`,
        );
      }
    }

    const [ours, theirs] = [await api.get(`/models/${id}/file`), referenceFile(`${id}.bin`)];
    t.equal(ours.length, theirs.length);
    near(t, recordsOf(ours), recordsOf(theirs), LOOSER, 'every number in the file');
  });
}

import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import {
  EVERYTHING,
  distance,
  packed,
  sameBytes,
  slice,
  smoothData,
  trained,
} from '../helpers/data.js';
import { anyAutoSettings, anySettings, holds } from '../helpers/settings.js';

/** An auto fit's terms cancel, so a smaller step would measure their rounding. */
const STEPS = { classic: 1e-6, auto: 1e-5 };

for (const [learner, arbitrary] of Object.entries({
  classic: anySettings,
  auto: anyAutoSettings,
})) {
  const check = (t, property) => holds(t, [arbitrary, fc.nat()], property);

  t.test(`${learner}: a batch equals one by one, bit for bit`, (t) =>
    check(t, (settings, seed) => {
      const data = smoothData(settings, 500, seed);
      const [whole, single, rows] = [new Lwpr(settings), new Lwpr(settings), new Lwpr(settings)];
      const reported = whole.update(data.x, data.y);
      const replies = data.x.map((x, i) => single.update(x, data.y[i]));
      assert.deepEqual(
        replies.map(({ y }) => y),
        reported.y,
      );
      assert.deepEqual(
        replies.map(({ maxW }) => maxW),
        reported.maxW,
      );
      assert.deepEqual([...rows.updatePacked(packed(data)).y], reported.y.flat());
      assert(sameBytes(whole.toFile(), single.toFile()));
      assert.deepEqual(whole.progress, single.progress);

      const queries = data.x.slice(0, 10);
      const answers = whole.predict(queries, { include: EVERYTHING });
      for (const name of EVERYTHING) {
        const alone = queries.map((x) => single.predict(x, { include: [name] }));
        assert.deepEqual(
          alone.map((answer) => answer[name]),
          answers[name],
        );
        assert.deepEqual(
          alone.map(({ y }) => y),
          answers.y,
        );
      }
    }),
  );

  t.test(
    `${learner}: predicting, copying, or saving and reloading changes nothing learned later`,
    (t) =>
      check(t, (settings, seed) => {
        const data = smoothData(settings, 600, seed);
        const interruptions = [
          (model) => (model.predict(data.x.slice(0, 20), { include: EVERYTHING }), model),
          (model) => Lwpr.fromFile(model.toFile()).model,
          (model) => (model.receptiveFields(), model.duplicate()),
          (model) => Lwpr.fromFile(model.toFile(learner === 'auto' ? 'binary' : 'xml')).model,
        ];
        let model = new Lwpr(settings);
        for (let step = 0; step < 12; step++) {
          const { x, y } = slice(data, 50 * step, 50 * step + 50);
          model.update(x, y);
          model = interruptions[step % interruptions.length](model);
        }
        assert(sameBytes(model.toFile(), trained(settings, data).toFile()));
      }),
  );

  t.test(`${learner}: derivatives equal finite differences`, async (t) => {
    let compared = 0;
    await check(t, (settings, seed) => {
      const model = trained(settings, smoothData(settings, 600, seed));
      const step = STEPS[learner];
      // With no cutoff, no field starts or stops contributing within a step.
      const at = (x) => model.predict(x, { cutoff: 0, include: EVERYTHING });
      for (const x of smoothData(settings, 4, seed + 1).x) {
        const centre = at(x);
        x.forEach((_, j) => {
          const [above, below] = [step, -step].map((shift) => at(x.with(j, x[j] + shift)));
          centre.covered.forEach((covered, k) => {
            if (!covered) return;
            const slope = (read) => (read(above) - read(below)) / (2 * step);
            const differences = [
              slope(({ y }) => y[k]),
              slope(({ conf }) => conf[k]),
              x.map((_, i) => slope(({ jacobian }) => jacobian[k][i])),
            ];
            const exact = [centre.jacobian[k][j], centre.confJacobian[k][j], centre.hessian[k][j]];
            assert(distance(differences, exact) < 1e-5, JSON.stringify({ differences, exact }));
            compared++;
          });
        });
      }
    });
    t.ok(compared > 500, `${compared} derivatives were compared`);
  });
}

t.test('the properties reach pruning and added directions', (t) => {
  const models = fc
    .sample(anySettings, { seed: 2005, numRuns: 40 })
    .map((one) => trained(one, smoothData(one, 600)));
  t.ok(models.some(({ pruned }) => pruned[0] > 0));
  t.ok(models.some((model) => model.receptiveFields().fields.some(({ nReg }) => nReg > 2)));
  t.end();
});

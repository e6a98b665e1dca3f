import fc from 'fast-check';
import { seeded, times } from './data.js';

function tilted(nIn, scale, seed) {
  const random = seeded(seed);
  const lean = times(nIn, () => random() - 0.5);
  return times(nIn, (i) => times(nIn, (j) => scale * ((i === j ? 1 : 0) + lean[i] * lean[j])));
}

/** Settings under which a few hundred samples reach every step of learning. */
export const anySettings = fc
  .record({
    nIn: fc.integer({ min: 1, max: 6 }),
    nOut: fc.integer({ min: 1, max: 3 }),
    kernel: fc.constantFrom('gaussian', 'bisquare'),
    diagOnly: fc.boolean(),
    updateD: fc.constantFrom(true, true, false),
    meta: fc.boolean(),
    wGen: fc.constantFrom(0.1, 0.3),
    wPrune: fc.constantFrom(1, 0.5),
    initLambda: fc.constantFrom(0.9, 0.99),
    finalLambda: fc.constantFrom(0.95, 0.999),
    addThreshold: fc.constantFrom(0.5, 1.1),
    initAlpha: fc.constantFrom(5, 40),
    normIn: fc.constantFrom(1, 1.5),
    normOut: fc.constantFrom(1, 3),
    tilt: fc.option(fc.nat(), { freq: 2 }),
  })
  .map(({ tilt, ...settings }) => {
    const scale = 24 / settings.nIn ** 1.5;
    return { ...settings, initD: tilt === null ? scale : tilted(settings.nIn, scale, tilt) };
  });

/** With few fields, fits are local. With few kept rows, those are thinned. */
export const anyAutoSettings = fc.record({
  learner: fc.constant('auto'),
  nIn: fc.integer({ min: 1, max: 6 }),
  nOut: fc.integer({ min: 1, max: 3 }),
  maxFields: fc.constantFrom(5, 21, 400),
  keepSamples: fc.constantFrom(64, 101),
});

/** Runs a seeded property, which asserts by throwing. */
export async function holds(t, arbitraries, property, numRuns = 40) {
  const run = fc.asyncProperty(
    ...arbitraries,
    async (...values) => void (await property(...values)),
  );
  await t.resolves(fc.assert(run, { seed: 2005, numRuns, endOnFailure: true }), `${numRuns} cases`);
}

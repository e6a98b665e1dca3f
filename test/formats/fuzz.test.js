import t from 'tap';
import { Lwpr, LwprError } from '#src/index.js';
import { EVERYTHING, seeded, smoothData, trained } from '../helpers/data.js';

const COUNTS = [0, 1, 2, 3, 7, -1, 1000, 65536, 2 ** 31 - 1, -(2 ** 31)];
const NUMBERS = [0, -1, 1e308, -1e308, 5e-324, 1e150, 3];

function mutate(bytes, format, random) {
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const copy = Buffer.from(bytes);
  const kind = below(4);
  if (kind === 0) return copy.subarray(0, below(copy.length));
  if (kind === 1) {
    for (let flips = 1 + below(4); flips > 0; flips--) copy[below(copy.length)] ^= 1 << below(8);
    return copy;
  }
  const text = copy.toString('latin1');
  if (format === 'xml') {
    const [pattern, values] =
      kind === 2 ? [/(?<==')\d+/g, COUNTS] : [/(?<=\s)-?\d[\d.e-]*(?=\s)/g, NUMBERS];
    const { index, 0: old } = pick([...text.matchAll(pattern)]);
    return Buffer.from(text.slice(0, index) + pick(values) + text.slice(index + old.length));
  }
  const { index } = pick([...text.matchAll(/LWPR|SUBM|\[RF\]/g)]);
  if (kind === 2) copy.writeInt32LE(pick(COUNTS), index + 4 * (1 + below(5)));
  else copy.writeDoubleLE(pick(NUMBERS), index + 8 * (1 + below(60)));
  return copy;
}

for (const format of ['binary', 'xml']) {
  t.test(`a mangled ${format} file gives a working model or a coded error`, (t) => {
    const random = seeded(11);
    const settings = { nIn: 3, nOut: 2, initD: 1.5, initLambda: 0.9, meta: true };
    const { x, y } = smoothData(settings, 30, 2);
    const files = [true, false].map((diagOnly) =>
      trained({ ...settings, diagOnly }, smoothData(settings, 150)).toFile(format),
    );
    const outcomes = { opened: 0, refused: 0, broken: [] };
    for (let round = 0; round < 800; round++) {
      let model;
      try {
        ({ model } = Lwpr.fromFile(mutate(files[round % 2], format, random)));
        const results = [model.update(x, y), model.predict(x, { include: EVERYTHING })];
        if (JSON.stringify(results).includes('null') || model.memoryBytes > 1e6)
          outcomes.broken.push(round);
        Lwpr.fromFile(model.toFile());
        outcomes.opened++;
      } catch (error) {
        // A norm that has become tiny makes the samples too large.
        if (
          error instanceof LwprError &&
          error.code === (model ? 'LWPR_INVALID_INPUT' : 'LWPR_INVALID_FILE')
        )
          outcomes.refused++;
        else outcomes.broken.push(`${round}: ${error.message}`);
      }
    }
    t.same(outcomes.broken, []);
    t.ok(outcomes.opened > 100 && outcomes.refused > 100, JSON.stringify(outcomes));
    t.end();
  });
}

import t from 'tap';
import { learnerReader } from '#src/lwpr/engine/learners.js';
import { Lwpr } from '#src/index.js';
import { Batch } from '#src/lwpr/batch.js';
import { learnerOf, nmse, packed, sameBytes, seeded, times } from '../helpers/data.js';

const settings = { nIn: 256, nOut: 16, learner: 'auto' };

function samples(count, seed) {
  const random = seeded(seed);
  const x = times(count, () => times(256, () => 2 * random() - 1));
  return { x, y: x.map(([a, b]) => times(16, (k) => Math.sin(3 * a + k) + b * b)) };
}

function errorOf(learner, { x, y }, cutoff) {
  const batch = learner.run(Batch.toPredict(packed({ x }), settings, { cutoff }));
  return nmse([...batch.result('y')], y);
}

t.test("the C library's format limits a wide model's file, and not the model", (t) => {
  const [train, unseen] = [samples(3000, 1), samples(100, 2)];
  const model = learnerOf(settings);
  model.run(Batch.toLearn(packed(train), settings, {}));
  t.ok(model.fields[0] >= 400 && errorOf(model, unseen) < 0.01, `nMSE ${errorOf(model, unseen)}`);
  t.match(model.hints.at(-1), /get a coarser fit with 2\d fields in place of 4\d\d/);
  t.strictSame(new Lwpr(settings).hints, []);

  const [whole, withoutState] = [learnerReader(), learnerReader()];
  let [size, isState] = [0, false];
  for (const piece of model.filePieces('binary')) {
    isState ||= sameBytes(piece, Buffer.from('lwpr-auto-state\n'));
    size += piece.length;
    whole.push(piece);
    if (!isState) withoutState.push(piece);
  }
  t.ok(size === model.fileSize('binary') && size < 2 ** 30, `${size} bytes`);
  const stored = (learner) => Buffer.concat([...learner.filePieces('stored')]);
  t.ok(sameBytes(stored(whole.end().learner), stored(model)), 'it opens here as the whole model');
  const coarse = errorOf(withoutState.end().learner, unseen, 0);
  t.ok(coarse < 0.1, `the coarser fit has an nMSE of ${coarse}`);
  t.end();
});

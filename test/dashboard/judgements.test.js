import t from 'tap';
import { PieceSize } from '#src/dashboard/files/piece-size.js';
import { choiceOf, rolesFor } from '#src/dashboard/files/roles.js';
import { sentence } from '#src/dashboard/format.js';
import { verdictOf } from '#src/dashboard/model/verdict.js';
import { seeded, times } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

t.test("only columns with the model's names take its named places", async (t) => {
  const taken = (header, model, output = header.split(',').at(-1)) => {
    const columns = header
      .split(',')
      .map((name) => ({ name, role: name === output ? 'output' : 'input' }));
    const { inputs, outputs } = choiceOf(columns, rolesFor(columns, model), model);
    return [inputs, outputs].map((side) => side.map((i) => columns[i].name)).join(' → ');
  };
  const named = { nIn: 2, nOut: 1, inputs: ['a', 'b'], outputs: ['z'] };
  t.equal(taken('z,B,a', named), 'a,B → z');
  t.equal(taken('b,a_rad,z', named), 'b → z');
  t.equal(taken('a,b,comment', named), 'a,b → ');
  t.equal(taken('p,q', named), ' → ');
  t.equal(taken('torque,q,qd', { ...named, inputs: [], outputs: [] }, 'torque'), 'q,qd → torque');
});

t.test('verdicts', async (t) => {
  const api = await serve(t);
  const random = seeded(1);
  const r = () => 2 * random() - 1;
  const wave = (noise) => (x) => Math.sin(3 * x) + noise * r();
  for (const [id, expected, ...phases] of [
    ['good', /^good,.*× better than a line/, [600, r, wave(0.01)]],
    ['rest', /^note,At rest/, [1000, r, wave(0.01)], [2200, () => 0.3, wave(0.01)]],
    ['sudden', /^warning,Worse on the last 128/, [1900, r, wave(0.4)], [100, r, wave(2)]],
    ['noise', /^warning,No better than the mean yet/, [800, r, r], [200, () => 0, () => 0]],
    ['outlier', /^(?!note)/, [1000, r, wave(0.01)], [1, r, () => 9999], [3000, r, wave(0.01)]],
    ['spoiled', /^(warning|bad)/, [1000, r, wave(0.01)], [1, r, () => 9999], [3000, r, r]],
    ['still-good', /^good/, [3000, r, wave(0.0001)], [3000, r, wave(0.05)]],
    ['line', /^warning,No better than a line/, [2100, r, (x) => x + 0.3 * r()]],
  ]) {
    await api.post('/models', { id, nIn: 1, nOut: 1, learner: 'auto' });
    for (const [count, input, output] of phases) {
      const x = times(count, () => [input()]);
      await api.post(`/models/${id}/update`, { x, y: x.map(([value]) => output(value)) });
    }
    const [model, history, recent] = await Promise.all(
      ['', '/history', '/recent'].map((path) => api.get(`/models/${id}${path}`)),
    );
    t.match(String(verdictOf({ model, history, recent }, 0)), expected);
  }
});

t.test('names keep their case at the start of a sentence', async (t) => {
  t.same(['inputs has 1 value', 'a only rises', 'this is a picture'].map(sentence), [
    'inputs has 1 value.',
    'a only rises.',
    'This is a picture.',
  ]);
});

t.test('the rows in a request follow the work, and not the latency', async (t) => {
  const settled = (latencyMs, msPerRow) => {
    const size = new PieceSize();
    for (let request = 0; request < 30; request++) size.adapt(latencyMs + msPerRow * size.rows);
    return size.rows * msPerRow;
  };
  for (const latencyMs of [1, 350, 2000]) {
    const workMs = settled(latencyMs, 0.5);
    t.ok(workMs >= 300 && workMs <= 400 + latencyMs, `${workMs} ms of work at ${latencyMs} ms`);
  }
});

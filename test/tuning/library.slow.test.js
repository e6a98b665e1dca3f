import t from 'tap';
import { Lwpr, tune } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { crossData } from '../helpers/data.js';
import { ROOT, run } from '../helpers/service.js';

const { x, y } = crossData(1000);

t.test('the library finds settings that work on data of any scale', async (t) => {
  const scaled = x.map(([a, b]) => Float64Array.of(1000 * a, b / 1000));
  const shares = [];
  // With this budget, the search ends because no move helps, and not by the clock.
  const { best, status, linearNmse } = await tune(
    { x: scaled, y: y.flat(), inputs: ['a', 'b'], budgetSeconds: 3000 },
    { onProgress: ({ progress }) => shares.push(progress) },
  );
  t.same([status, best.settings.inputs, shares.length > 0], ['done', ['a', 'b'], true]);
  const model = new Lwpr(best.settings);
  for (let epoch = 0; epoch < best.epochs; epoch++) model.update(scaled, y);
  t.ok(model.progress.nmse[0] < linearNmse[0] / 5, `${model.progress.nmse} beside ${linearNmse}`);
});

t.test('a signal ends it with the best so far, and the program can then end', async (t) => {
  const program = `
    import { tune } from 'lwpr-service';
    const stop = new AbortController();
    const x = Array.from({ length: 500 }, (_, i) => [Math.sin(i)]);
    const { best } = await tune(
      { x, y: x.map(([a]) => a * a), budgetSeconds: 3000 },
      { signal: stop.signal, onProgress: () => stop.abort() },
    );
    console.log(best.settings.nIn);`;
  const command = [process.execPath, '--input-type=module', '--eval', program];
  has(t, await run(t, command, { cwd: ROOT }), { code: 0, stdout: '1\n', stderr: '' });
});

t.test('bad data and options are refused', async (t) => {
  const refusals = [
    [{ x: x.slice(0, 5), y: y.slice(0, 5) }, /at least 20/],
    [{ x, y: y.slice(1) }, /y has 999/],
    [{ x, y, budget: 3 }, /unknown key 'budget'/],
    [{ x, y, budgetSeconds: 0 }, /budgetSeconds is 0/],
  ];
  for (const [data, message] of refusals)
    await t.rejects(tune(data), { code: 'LWPR_INVALID_INPUT', message });
});

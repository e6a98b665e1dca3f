// The C example, as its guide builds it.
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { SANITIZERS, compile, lacks } from '../helpers/c-runtime.js';
import { csvOf, near, smoothData, trained } from '../helpers/data.js';
import { blocksOf } from '../helpers/docs.js';
import { CLI, ENV, ROOT, run, scratch } from '../helpers/service.js';

const GUIDE = 'docs/real-time.md';
const rowsOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => line.split(',').map(Number));

t.test("the guide's commands and code", { skip: lacks('cc') }, async (t) => {
  const cwd = scratch(t);
  for (const folder of ['c', 'examples']) fs.symlinkSync(join(ROOT, folder), join(cwd, folder));
  const commands = blocksOf(GUIDE, 'sh')
    .join('')
    .replace('npm run build\n', '')
    .replaceAll('npx --no-install lwpr', `node ${CLI}`);
  const { code, stdout, stderr } = await run(t, ['sh', '-ec', commands], { cwd, env: ENV });
  const [y, conf] = rowsOf(stdout).at(-1);
  t.ok(code === 0 && Math.abs(y - Math.sin(1.5)) < 0.01 && conf > 0 && conf < 0.05, 'it predicts', {
    stdout,
    stderr,
  });

  const [include, ...lines] = blocksOf(GUIDE, 'c')[0].split('\n');
  const source = `#include <stdlib.h>\n${include}\nint fail(const char *);
    int use(const void *bytes, size_t size, const double *x) { ${lines.join('\n')} return (int)status; }`;
  const compiler = ['cc', '-std=c99', '-Wall', '-Werror', '-Ic', '-fsyntax-only', '-xc', '-'];
  has(t, await run(t, compiler, { cwd, input: source }), { code: 0, stderr: '' });
});

t.test('the example', { skip: lacks('clang') }, async (t) => {
  const program = await compile(t, ['clang', '-std=c99', ...SANITIZERS], 'examples/c/predict.c');
  const settings = { nIn: 3, nOut: 2, learner: 'auto' };
  const model = trained(settings, smoothData(settings, 300));
  const [file, cut, empty] = ['whole', 'cut', 'empty'].map((name) => `${program}.${name}`);
  fs.writeFileSync(file, model.toPredictor());
  fs.writeFileSync(cut, model.toPredictor().subarray(0, 1000));
  fs.writeFileSync(empty, '');

  const { x } = smoothData(settings, 20, 2);
  const { y, conf } = model.predict(x, { include: ['conf'] });
  const plain = csvOf({ x });
  const fromWindows = `\ufeff${plain.replaceAll('\n', '\r\n\r\n').replaceAll(',', ' , ').trim()}`;
  for (const input of [plain, fromWindows]) {
    const { code, stdout } = await run(t, [program, file], { input });
    t.equal(code, 0);
    near(
      t,
      rowsOf(stdout),
      y.map((row, i) => [...row, ...conf[i]]),
      1e-12,
      'it prints y and conf',
    );
  }

  for (const [args, input, message] of [
    [[file], '1,2,3\n1,2\n', 'line 2: expected 3 numbers'],
    [[file], '1,2,3,4\n', 'line 1: expected 3 numbers'],
    [[file], 'a,b,c\n', 'line 1: expected 3 numbers'],
    [[file], '1,,3\n', 'line 1: expected 3 numbers'],
    [[file], '1,nan,3\n', 'line 1: each input must be a number'],
    [[cut], '', 'cut short'],
    [[empty], '', 'cut short'],
    [[program], '', 'not a predictor file'],
    [[`${file}.missing`], '', 'No such file'],
    [[], '', 'usage'],
  ]) {
    const { code, stderr } = await run(t, [program, ...args], { input });
    t.ok(code > 0 && stderr.includes(message) && !stderr.includes('Sanitizer'), message, {
      stderr,
    });
  }
});

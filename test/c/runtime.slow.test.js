import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { sealPredictor } from '#src/formats/model/predictor.js';
import { AUTO } from '../helpers/auto.js';
import { RUNTIME_SOURCES, SANITIZERS, WARNINGS } from '../helpers/c-runtime.js';
import { compile, disagreement, lacks, runtime } from '../helpers/c-runtime.js';
import { CROSS, crossData, near, slice, times, trained } from '../helpers/data.js';
import {
  LAP,
  autoKinds,
  loopData,
  olderCases,
  predictorCases,
} from '../helpers/predictor-cases.js';
import { answersOf, fixture } from '../helpers/releases.js';
import { ROOT, run, scratch } from '../helpers/service.js';

const VERSION_1 = join(ROOT, 'test/fixtures/predictor-1');
const STATUS = { wrongKind: 1, cut: 2, damaged: 3, newer: 4, wrongMachine: 6, badInput: 8 };

/** Without -std, GCC would fuse multiplications and additions wherever the processor can. */
const BUILDS = [
  { name: 'under the sanitizers', compiler: ['clang', '-std=c99', '-O1', ...SANITIZERS] },
  { name: 'optimised for this processor', compiler: ['gcc', '-O3', '-march=native'] },
  { name: 'as C++', compiler: ['g++', '-std=c++11', '-O2'] },
  { name: 'in plain C', compiler: ['gcc', '-std=c99', '-O2', '-DLWPR_PREDICTOR_NO_SIMD'] },
  {
    name: 'for aarch64',
    compiler: ['aarch64-linux-gnu-gcc', '-O2', '-static'],
    emulator: ['qemu-aarch64'],
  },
];

const built = [];
for (const { name, compiler, emulator = [] } of BUILDS) {
  const skip = lacks(compiler[0], ...emulator);
  if (skip) t.test(`the runtime ${name}`, { skip }, () => undefined);
  else built.push({ name, predict: await runtime(t, compiler, emulator), failures: [] });
}
const withRuntime = { skip: !built.length && 'needs a C compiler' };
const predict = built[0]?.predict;

function checkAnswers(t, cases) {
  const cutoffs = [0.001, 0, 0.3, 0.001, 1];
  let count = 0;
  for (const { name, model, rows } of cases) {
    for (const build of built) {
      const error = disagreement(build.predict, model, rows, cutoffs[count++ % cutoffs.length]);
      if (!(error <= 1e-9)) build.failures.push({ name, error });
    }
    count++;
  }
  for (const { name, failures } of built) t.strictSame(failures, [], name);
  t.end();
}

t.test("each build gives the kernel's answers", withRuntime, (t) =>
  checkAnswers(t, predictorCases(30)),
);
t.test("so it does for earlier releases' models", withRuntime, (t) =>
  checkAnswers(t, olderCases()),
);

const kinds = autoKinds();

t.test('each kind of auto model agrees, near its data and far away', withRuntime, (t) => {
  for (const [kind, { model, rows }] of Object.entries(kinds)) {
    for (const build of built) {
      const errors = [0, 0.001, 0.3, 1].map((cutoff) =>
        disagreement(build.predict, model, rows, cutoff),
      );
      t.ok(Math.max(...errors) <= 1e-9, `${kind}, ${build.name}`, { errors });
    }
  }
  t.end();
});

t.test('a predictor that is made during a contact is as good in free space', withRuntime, (t) => {
  const [push, length] = [2, 100];
  for (const from of [3 * LAP, 3.3 * LAP, 5.7 * LAP]) {
    const path = loopData(from + length);
    const model = trained({ ...AUTO, nIn: 9 }, slice(path, 0, from));
    const before = model.toPredictor();
    const touched = slice(path, from, from + length);
    touched.x.forEach((x, i) => model.update(x, [touched.y[i][0] + push]));
    const felt = model.predict(touched.x.at(-1)).y[0] - touched.y.at(-1)[0];
    t.ok(felt > push / 2, 'the source that touches follows the contact', { felt });

    for (const [where, { x, y }] of Object.entries({ lap: loopData(LAP), contact: touched })) {
      const [earlier, during] = [before, model.toPredictor()].map((file) =>
        Math.sqrt(
          predict(file, x).y.reduce((sum, [value], i) => sum + (value - y[i][0]) ** 2, 0) /
            x.length,
        ),
      );
      t.ok(
        during <= 1.1 * earlier,
        `from sample ${from}, along the ${where}: ${during} beside ${earlier}`,
      );
    }
  }
  t.end();
});

t.test('the files of version 1 keep their answers', withRuntime, (t) => {
  const answers = JSON.parse(fs.readFileSync(join(VERSION_1, 'answers.json')));
  for (const [name, { x, prediction }] of Object.entries(answers))
    near(t, predict(fs.readFileSync(join(VERSION_1, name)), x), prediction, 1e-9, name);
  for (const id of ['classic', 'local', 'path']) {
    const { x, prediction } = answersOf('0.3/data-killed')[id];
    const { nData, y, covered, conf, jacobian } = prediction;
    const file = fs.readFileSync(fixture(`0.3/files/${id}.predictor`));
    near(t, predict(file, x), { nData, y, covered, conf, jacobian }, 1e-9, `${id}, of release 0.3`);
  }
  t.end();
});

const samples = {
  classic: trained(CROSS, crossData(60)),
  dense: trained({ ...CROSS, diagOnly: false, kernel: 'bisquare' }, crossData(60)),
  empty: trained(AUTO),
  ...Object.fromEntries(Object.entries(kinds).map(([kind, { model }]) => [kind, model])),
};
const files = Object.fromEntries([
  ...Object.entries(samples).map(([name, model]) => [name, Buffer.from(model.toPredictor())]),
  ...['joint', 'local'].map((name) => [
    `${name} of version 1`,
    fs.readFileSync(join(VERSION_1, `${name}.predictor`)),
  ]),
]);

function withVersion(file, version) {
  const copy = Buffer.from(file);
  copy.writeUInt32LE(version, 16);
  return copy;
}

t.test('a file that is not whole gives an error code', withRuntime, (t) => {
  const statuses = (list) => [...new Set(list.map((file) => predict(file).status))];
  for (const [name, file] of Object.entries(files)) {
    const changed = (change) => {
      const copy = Buffer.from(file);
      change(copy);
      return copy;
    };
    const places = times(6, (i) => 32 + Math.floor(((file.length - 33) * i) / 5));
    const cut = [0, 7, 31, ...places].map((size) => file.subarray(0, size));
    const flipped = [20, ...places].map((at) => changed((copy) => (copy[at] ^= 1)));
    const longer = Buffer.concat([file, Buffer.alloc(8)]);
    const shorter = Buffer.from(file.subarray(0, -8));
    shorter.writeDoubleLE(file.readDoubleLE(24) - 1, 24);
    t.strictSame(
      [
        statuses(cut),
        statuses([...flipped, longer, sealPredictor(shorter)]),
        statuses([withVersion(file, 3)]),
      ],
      [[STATUS.cut], [STATUS.damaged], [STATUS.newer]],
      name,
    );
  }
  const modelFiles = Object.values(samples).flatMap((model) => [
    model.toFile(),
    model.toFile('xml'),
  ]);
  t.strictSame(statuses(modelFiles), [STATUS.wrongKind], 'model files');
  const mislabelled = [
    ...['table', 'gated'].map((name) => withVersion(files[name], 1)),
    ...['joint', 'local'].map((name) => withVersion(files[`${name} of version 1`], 2)),
  ];
  t.strictSame(statuses(mislabelled), [STATUS.damaged], 'the version, which no checksum covers');
  t.end();
});

t.test('it refuses the queries that the service refuses', withRuntime, (t) => {
  const file = samples.classic.toPredictor();
  for (const value of [NaN, Infinity, -2e50])
    t.equal(predict(file, [[0, value]]).status, STATUS.badInput, `${value}`);
  for (const cutoff of [NaN, -0.1, 1.1])
    t.equal(predict(file, [[0, 0]], cutoff).status, STATUS.badInput, `a cutoff of ${cutoff}`);
  t.end();
});

t.test('its reader survives a fuzzer', { skip: lacks('clang') }, async (t) => {
  const flags = ['clang', '-std=c99', '-O1', ...SANITIZERS, '-fsanitize=fuzzer'];
  const fuzzer = await compile(t, flags, 'test/c/fuzz.c');
  const corpus = scratch(t);
  for (const [name, file] of Object.entries(files)) fs.writeFileSync(join(corpus, name), file);
  const runs = process.env.FUZZ_RUNS ?? 15_000;
  const { code, stderr } = await run(t, [fuzzer, '-seed=1', `-runs=${runs}`, corpus], {
    cwd: corpus,
  });
  t.equal(code, 0, 'no fault', { log: stderr.slice(-3000) });
  t.match(stderr, `Done ${runs} runs`);
});

t.test('it has no globals, and calls only libm and memcpy', { skip: lacks('gcc', 'nm') }, (t) => {
  const object = join(scratch(t), 'all.o');
  const flags = ['-std=c99', '-O2', '-fno-stack-protector', '-U_FORTIFY_SOURCE', '-nostdlib', '-r'];
  execFileSync('gcc', [...flags, ...WARNINGS, ...RUNTIME_SOURCES, '-o', object]);
  const symbols = [...String(execFileSync('nm', [object])).matchAll(/ (\w) (\S+)$/gm)];
  const named = (kinds) => symbols.filter(([, kind]) => kinds.test(kind)).map((match) => match[2]);
  t.strictSame(named(/[bdc]/i), [], 'nothing that can be written');
  t.strictSame(
    named(/U/).filter(
      (name) => !/^(log|sqrt|mem(cpy|cmp|move|set)|_GLOBAL_OFFSET_TABLE_)$/.test(name),
    ),
    [],
  );
  t.ok(named(/T/).length > 2 && named(/T/).every((name) => name.startsWith('lwpr_')));
  t.end();
});

t.test(
  'a build that may reorder sums gives no answers',
  { skip: lacks('gcc', 'clang') },
  async (t) => {
    const reordering = [['-funsafe-math-optimizations'], ['-ffast-math', '-fno-finite-math-only']];
    for (const flags of [['-Ofast'], ...reordering]) {
      const { stderr } = spawnSync('gcc', [...flags, '-fsyntax-only', ...RUNTIME_SOURCES]);
      t.match(String(stderr), 'needs IEEE arithmetic', `gcc ${flags.join(' ')}`);
    }
    const reordered = await runtime(t, ['clang', '-O2', ...reordering[0]]);
    t.equal(reordered(samples.table.toPredictor()).status, STATUS.wrongMachine, 'clang');
  },
);

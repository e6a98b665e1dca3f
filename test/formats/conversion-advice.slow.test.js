// Follows the advice that a refused file gets. PYTHON names the interpreter, and a case skips without its tools.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { fixture, readLogs } from '../helpers/logs.js';
import { ROOT, scratch } from '../helpers/service.js';

const PYTHON = process.env.PYTHON ?? 'python3';
const NEW = { needsOutputs: true };
const AB = { inputs: ['*a'], outputs: ['*b'] };
const ROWS = [1.5, 2, 3, 4.25, 0, 6];
const [A, B] = ['[1.5, 3, 0]', '[2, 4.25, 6]'];
const CSV = 'a,b\n1.5,2\n3,4.25\n0,6\n';

/** The cases that need pyarrow, Octave, R or rosbags run only on request, since those are large or not in Debian. */
const onRequest = process.env.ALL_CONVERTERS ? (...args) => t.test(...args) : () => undefined;

const succeeds = (program, ...args) => spawnSync(program, args).status === 0;
const has = (program) => succeeds('sh', '-c', `command -v ${program}`);

function run(cwd, program, ...args) {
  const { status, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')}: ${stderr}`);
}

/** The part of the file's error that the pattern's group matches. */
async function adviceFor(folder, name, pattern) {
  const { message = 'the file was read' } = await readLogs(
    fs.readFileSync(join(folder, name)),
    NEW,
  ).catch((error) => error);
  const [, advice] = pattern.exec(message) ?? [];
  if (!advice) throw new Error(`no advice in: ${message}`);
  return advice;
}

const valuesIn = async (folder, name, options = AB) =>
  (await readLogs(fs.readFileSync(join(folder, name)), NEW, options)).values;

const FRAME = `pandas.DataFrame({'a': ${A}, 'b': ${B}})`;
for (const [name, modules, write, options] of [
  [
    'HDF5 with groups, text and images',
    'h5py, numpy',
    `f = h5py.File(FILE, 'w'); f['obs/arm/a'] = ${A}; f['b'] = ${B}; f['obs/image'] = numpy.zeros((3, 4, 4)); f['note'] = 'text'; f['names'] = ['x', 'y']; f.close()`,
  ],
  [
    'NetCDF',
    'xarray, scipy',
    `xarray.Dataset({'a': ('t', ${A}), 'b': ('t', ${B})}).to_netcdf(FILE, engine='scipy')`,
  ],
  ['Feather', 'pandas, pyarrow', `${FRAME}.to_feather(FILE)`],
  ['Parquet with LZ4', 'pandas, pyarrow', `${FRAME}.to_parquet(FILE, compression='lz4')`],
  ['raw numbers', 'numpy', `numpy.array([${ROWS}]).tofile(FILE)`, {}],
]) {
  const test = modules.includes('pyarrow') ? onRequest : (...args) => t.test(...args);
  test(name, { skip: !succeeds(PYTHON, '-c', `import ${modules}`) }, async (t) => {
    const folder = scratch(t);
    const start = `import ${modules}; FILE = 'given'; TYPE = 'f8'; COLUMNS = 2; `;
    run(folder, PYTHON, '-c', start + write);
    const advice = await adviceFor(folder, 'given', /convert (?:it )?with (.*)$/);
    run(folder, PYTHON, '-c', start + advice);
    t.strictSame(await valuesIn(folder, /'(log\.\w+)'/.exec(advice)[1], options), ROWS);
  });
}

t.test('a pickle', { skip: !succeeds(PYTHON, '-c', 'import pandas') }, async (t) => {
  const folder = scratch(t);
  run(folder, PYTHON, '-c', `import pandas; ${FRAME}.to_pickle('given')`);
  const method = await adviceFor(folder, 'given', /numpy.save or (\w+)$/);
  run(folder, PYTHON, '-c', `import pandas; pandas.read_pickle('given').${method}('log.csv')`);
  t.strictSame(await valuesIn(folder, 'log.csv', {}), ROWS);
});

for (const [pack, name] of [
  ['bzip2 log.csv', 'log.csv.bz2'],
  ['xz log.csv', 'log.csv.xz'],
  ['zstd --rm log.csv', 'log.csv.zst'],
  ['lz4 --rm log.csv log.csv.lz4', 'log.csv.lz4'],
  ['7z a -sdel log.7z log.csv', 'log.7z'],
  ['tar cf log.tar --remove-files log.csv', 'log.tar'],
]) {
  const [program, ...args] = pack.split(' ');
  t.test(program, { skip: !has(program) }, async (t) => {
    const folder = scratch(t);
    fs.writeFileSync(join(folder, 'log.csv'), CSV);
    run(folder, program, ...args);
    const command = await adviceFor(folder, name, /unpack it with (.*) first$/);
    run(folder, ...command.split(' '), name);
    t.strictSame(await valuesIn(folder, 'log.csv'), ROWS);
  });
}

for (const format of ['-binary', '-text', '-v4']) {
  onRequest(`Octave's ${format}`, { skip: !has('octave') }, async (t) => {
    const folder = scratch(t);
    const octave = (code) => run(folder, 'octave', '--no-gui', '--norc', '--eval', code);
    octave(`a = [${A}; ${B}]'; b = ${B}'; save ${format} given a b`);
    const flag = await adviceFor(folder, 'given', /(-v\d)/);
    octave(`load given; save ${flag} log.mat`);
    t.strictSame(await valuesIn(folder, 'log.mat', { inputs: ['a_1'], outputs: ['b'] }), ROWS);
  });
}

onRequest('R', { skip: !has('Rscript') }, async (t) => {
  const folder = scratch(t);
  run(folder, 'Rscript', '-e', `saveRDS(data.frame(a = c(1.5, 3, 0), b = c(2, 4.25, 6)), 'given')`);
  const write = await adviceFor(folder, 'given', /write it with (\S+)$/);
  run(folder, 'Rscript', '-e', `${write}(readRDS('given'), 'log.csv')`);
  t.strictSame(await valuesIn(folder, 'log.csv', {}), ROWS);
});

t.test('SQLite', { skip: !has('sqlite3') }, async (t) => {
  const folder = scratch(t);
  run(
    folder,
    'sqlite3',
    'FILE',
    'create table NAME (a, b); insert into NAME values (1.5, 2), (3, 4.25), (0, 6)',
  );
  run(folder, 'sh', '-c', await adviceFor(folder, 'FILE', /with (sqlite3 .*log\.csv)/));
  t.strictSame(await valuesIn(folder, 'log.csv'), ROWS);
});

onRequest('a ROS 2 bag in SQLite', { skip: !has('rosbags-convert') }, async (t) => {
  const folder = scratch(t);
  fs.cpSync(join(ROOT, 'test/fixtures/recordings/sqlite'), join(folder, 'FOLDER'), {
    recursive: true,
  });
  run(
    folder,
    'sh',
    '-c',
    await adviceFor(folder, 'FOLDER/sqlite.db3', /with (rosbags-convert .*)$/),
  );
  const options = { inputs: ['*position*'], outputs: ['*effort*'] };
  const { values } = await readLogs(fixture('recordings/plain/plain.mcap'), NEW, options);
  t.strictSame(await valuesIn(folder, 'log/log.mcap', options), values);
});

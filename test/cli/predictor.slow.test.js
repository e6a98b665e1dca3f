import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { crossData, csvOf, sameBytes } from '../helpers/data.js';
import { lwpr, scratch, serve } from '../helpers/service.js';

t.test('convert writes a predictor, which no command takes for a model', async (t) => {
  const cwd = scratch(t);
  const read = (name) => fs.readFileSync(join(cwd, name));
  const run = (line) => lwpr(t, line.split(' '), { cwd });
  fs.writeFileSync(join(cwd, 'log.csv'), csvOf(crossData(300), 'a,b,z'));
  await run('train log.csv m.bin --set outputLimits=0,0.5');
  const modelFile = read('m.bin');
  const { model } = Lwpr.fromFile(modelFile);
  const expected = model.toPredictor();
  model.configure({ outputLimits: null });
  const unlimited = model.toPredictor();
  t.notOk(sameBytes(unlimited, expected), 'the limits are in it');

  const api = await serve(t);
  await run(`convert m.bin arm.predictor --upload --url ${api.url}`);
  t.ok(
    sameBytes(await api.get('/models/arm.predictor/predictor'), expected),
    'an id is no file name',
  );
  fs.writeFileSync(join(cwd, 'old.predictor'), unlimited);
  for (const [line, name] of [
    ['m.bin m.predictor', 'm.predictor'],
    ['m.bin other.xml --format predictor', 'other.xml'],
    ['m.bin old.predictor --force', 'old.predictor'],
    [`arm.predictor remote.predictor --url ${api.url}`, 'remote.predictor'],
  ]) {
    has(t, await run(`convert ${line}`), { code: 0, stderr: '' });
    t.ok(sameBytes(read(name), expected) && !fs.existsSync(join(cwd, `${name}.json`)), line);
  }
  t.match((await run('convert m.bin - --format predictor')).stdout, /^lwpr-predictor\n/);

  const notAModel = /predictor file, which cannot be opened as a model/;
  for (const [line, code, stderr] of [
    ['convert m.bin m.predictor', 1, /exists already; add --force/],
    ['convert m.bin m.bin --format predictor --force', 1, /m.bin is not a predictor/],
    [`convert m.bin leg --format predictor --upload --url ${api.url}`, 2, /--upload takes a model/],
    ['convert m.predictor back.bin', 1, notAModel],
    ['inspect m.predictor', 1, notAModel],
    ['predict m.predictor log.csv', 1, notAModel],
    ['train log.csv m.predictor --continue', 1, notAModel],
  ])
    t.match(await run(line), { code, stderr }, line);
  t.ok(sameBytes(read('m.bin'), modelFile) && sameBytes(read('m.predictor'), expected));
});

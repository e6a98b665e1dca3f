// Runs the guides' commands as they are written. python/tests/test_guides.py runs their Python.
import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import { blocksOf } from '../helpers/docs.js';
import { CLI, ENV, ROOT, launch, listening, run, scratch, serve } from '../helpers/service.js';

/** A folder that looks like a clone, with `lwpr` installed. */
function workplace(t) {
  const cwd = scratch(t);
  for (const name of ['examples', 'test']) fs.symlinkSync(join(ROOT, name), join(cwd, name));
  fs.mkdirSync(join(cwd, 'bin'));
  fs.symlinkSync(CLI, join(cwd, 'bin/lwpr'));
  const env = { ...ENV, PATH: join(cwd, 'bin') + delimiter + ENV.PATH, no_proxy: '*' };
  async function shell(commands, url = '') {
    const text = commands.replace(/(http:\/\/)?localhost:8080/g, url);
    const result = await run(t, ['sh', '-ec', `exec 2>&1\n${text}`], { cwd, env });
    has(t, result, { code: 0 });
    return result.stdout;
  }
  return { cwd, env, shell };
}

async function follow(t, page, url) {
  const { cwd, shell } = workplace(t);
  const printed = await shell(blocksOf(page, 'sh').join(''), url);
  for (const shown of blocksOf(page, 'text')) t.match(printed, shown.trimEnd());
  return cwd;
}

t.test('from a log to a model', async (t) => {
  const cwd = await follow(t, 'docs/guides/log-to-model.md');
  const read = (name) => fs.readFileSync(join(cwd, 'build/logs', name));
  t.equal(String(read('predicted.csv')).trim().split('\n').length, 3001);
  t.equal(Lwpr.fromFile(read('arm.bin')).model.nData, 9940 + 2982);
  t.match(String(read('arm.predictor')), /^lwpr-predictor/);
});

t.test('coming from the C library', async (t) => {
  const cwd = await follow(t, 'docs/guides/from-the-c-library.md', (await serve(t)).url);
  const [before, after] = ['old.bin', 'new.bin'].map(
    (name) => Lwpr.fromFile(fs.readFileSync(join(cwd, 'build/c-library', name))).model.nData,
  );
  t.equal(after, before + 1);
});

t.test('upgrading', async (t) => {
  const { cwd, env, shell } = workplace(t);
  const stored = join(ROOT, 'test/fixtures/release-0.2/data-stopped');
  fs.cpSync(stored, join(cwd, 'data'), { recursive: true });
  const [check, copy, start, goBack] = blocksOf('docs/upgrading.md', 'sh');
  await shell(copy);
  const api = await listening(
    launch(t, ['sh', '-c', `exec ${start}`], { cwd, env: { ...env, LWPR_PORT: '0' } }),
  );
  const listed = await shell(check, api.url);
  const answers = JSON.parse(gunzipSync(fs.readFileSync(`${stored}.json.gz`)));
  t.strictSame(
    listed.trim().split('\n'),
    Object.values(answers)
      .map(({ model }) => `${model.id} ${model.nData}`)
      .sort(),
  );
  await api.post('/models/joint/refit');
  await api.stop();
  await shell(`${goBack}diff -r data ${stored}`);
});

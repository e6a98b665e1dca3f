import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { lacks } from '../helpers/c-runtime.js';
import { blocksOf } from '../helpers/docs.js';
import { ENV, ROOT, run, scratch, serve } from '../helpers/service.js';

async function outputOf(t, command) {
  const api = await serve(t, { apiKeys: 'key' });
  const result = await run(t, command, {
    cwd: ROOT,
    env: { ...ENV, LWPR_URL: api.url, LWPR_API_KEY: 'key', no_proxy: '*' },
  });
  has(t, result, { code: 0, stderr: '' });
  return result.stdout.trim().split('\n');
}

t.test('curl', { skip: lacks('curl') }, async (t) => {
  const replies = (await outputOf(t, ['sh', 'examples/curl.sh'])).map((line) => JSON.parse(line));
  has(t, replies, [
    { nData: 2000 },
    { nData: 2001 },
    { nData: 2001, replayed: true },
    { covered: [true] },
  ]);
  t.ok(Math.abs(replies[3].y[0] - Math.sin(1.5)) < 0.05);
});

t.test("the README's first steps", { skip: lacks('curl') }, async (t) => {
  const [commands] = /^curl [^`]*/m.exec(readFileSync(`${ROOT}/README.md`, 'utf8'));
  const { url } = await serve(t);
  const { stdout } = await run(t, ['sh', '-c', commands.replaceAll('localhost:8080', url)], {
    env: { ...ENV, no_proxy: '*' },
  });
  const { y, covered } = JSON.parse(stdout.slice(stdout.lastIndexOf('{')));
  t.ok(covered[0] && Math.abs(y[0] - Math.sin(1.5)) < 0.05, `${y}`);
});

t.test('a control loop', async (t) => {
  const errors = (await outputOf(t, [process.execPath, 'examples/control-loop.js'])).map((line) =>
    Number(line.split(' ').pop()),
  );
  t.ok(errors[3] < errors[0] / 3, errors.join());
});

t.test("the library page's first program", async (t) => {
  const [program] = blocksOf('docs/library.md', 'js');
  const linked = program.replace("'lwpr-service'", JSON.stringify(join(ROOT, 'dist/src/index.js')));
  const command = [process.execPath, '--input-type=module', '--eval', linked];
  const { stdout } = await run(t, command, { cwd: scratch(t) });
  t.ok(Math.abs(JSON.parse(stdout)[0] - 0.25) < 0.01, stdout);
});

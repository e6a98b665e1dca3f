import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import t from 'tap';
import { CLI, ENV, ROOT, httpClient, launch, lwpr, run, serve } from '../helpers/service.js';

const lacks = (program) => spawnSync(program, ['--version']).status !== 0 && `needs ${program}`;

async function outputOf(t, command) {
  const api = await serve(t, { apiKeys: 'key' });
  const result = await run(t, command, {
    cwd: ROOT,
    env: { ...ENV, LWPR_URL: api.url, LWPR_API_KEY: 'key', no_proxy: '*' },
  });
  t.hasStrict(result, { code: 0, stderr: '' });
  return result.stdout.trim().split('\n');
}

t.test('curl', { skip: lacks('curl') }, async (t) => {
  const replies = (await outputOf(t, ['sh', 'examples/curl.sh'])).map((line) => JSON.parse(line));
  t.hasStrict(replies, [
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

t.test('in the demo, tracking error falls, jumps with the payload, and falls again', async (t) => {
  const { code, stdout } = await lwpr(t, ['demo', '--exit', '--json']);
  const rounds = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const loaded = rounds.findIndex(({ payload }) => payload);
  const [alone, learned, surprised, adapted] = [0, loaded - 1, loaded, -1].map(
    (round) => rounds.at(round).degrees,
  );
  t.equal(code, 0);
  t.ok(
    learned < alone / 10 && surprised > 5 * learned && adapted < surprised / 5,
    [alone, learned, surprised, adapted].join(),
  );
});

t.test("the demo prints its dashboard's address, and Ctrl-C ends it cleanly", async (t) => {
  const demo = launch(t, [process.execPath, CLI, 'demo']);
  const [, url] = await demo.printed(/(http:\S+)\/#arm/);
  await demo.printed(/feedback alone/);
  t.match(String(await httpClient(url).get('/')), '<title>LWPR');
  t.hasStrict(await demo.stop('SIGINT'), { code: 0 });
});

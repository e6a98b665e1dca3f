import fs from 'node:fs';
import t from 'tap';
import { line } from '#src/simulation/line.js';
import { Loop } from '#src/simulation/loop.js';
import { demoStory } from '#src/simulation/story.js';
import { has } from '../helpers/assertions.js';
import { CROSS } from '../helpers/data.js';
import { CLI, ENV, httpClient, launch, lwpr, scratch, serve } from '../helpers/service.js';

t.test(
  'the error falls, jumps at the new path, falls again, and stays low under a load',
  async (t) => {
    const dataDir = scratch(t);
    const { code, stdout, stderr } = await lwpr(t, [
      'demo',
      '--exit',
      '--json',
      '--data-dir',
      dataDir,
    ]);
    t.equal(code, 0);
    const rounds = stdout
      .trim()
      .split('\n')
      .map((text) => JSON.parse(text));
    t.strictSame(
      rounds.map(({ round }) => round),
      [...Array(20).keys()],
    );
    for (const phase of ['an empty model', 'a new path', 'a load']) {
      const own = rounds.filter((one) => one.phase === phase);
      const [first, { mrad, lineMrad, pdMrad }] = [own[0], own.at(-1)];
      // The passing part follows a load within the first round.
      const falls = phase === 'a load' ? first.mrad < first.lineMrad / 5 : mrad < first.mrad / 5;
      t.ok(falls && mrad < lineMrad / 5 && lineMrad < pdMrad, phase, { own });
    }
    const last = rounds.at(-1);
    t.strictSame([rounds[0].payload, last.payload, last.fields.length], [0, 2, 7]);
    t.ok(Math.abs(last.degrees - (0.18 * last.mrad) / Math.PI) < 1e-12);

    const loop = new Loop({ phases: demoStory });
    loop.run(line(21, 7), 2);
    t.equal(rounds[0].lineMrad, loop.takeError(), "it is the benchmark's simulator");

    t.match(stderr, `is kept in ${dataDir}`);
    t.equal((await (await serve(t, { dataDir })).get('/models/arm')).nData, 19_999);
  },
);

t.test('it says that its data is thrown away, and Ctrl-C does that', async (t) => {
  const TMPDIR = scratch(t);
  const demo = launch(t, [process.execPath, CLI, 'demo'], { env: { ...ENV, TMPDIR } });
  const [, url] = await demo.printed(/(http:\S+)\/#arm/);
  await demo.printed(/thrown away when the demo ends/);
  await demo.printed(/second +PD alone +line +LWPR\n +2( +[\d.]+){3} +#+ +<- an empty model/);
  t.match(String(await httpClient(url).get('/')), '<title>LWPR');
  t.equal(fs.readdirSync(TMPDIR).length, 1);
  has(t, await demo.stop('SIGINT'), { code: 0 });
  t.strictSame(fs.readdirSync(TMPDIR), []);
});

t.test('on a running service, it leaves other models alone', async (t) => {
  const api = await serve(t, { apiKeys: 'key', sync: 'interval' });
  const client = httpClient(api.url, { authorization: 'Bearer key' });
  await client.post('/models', { id: 'arm', ...CROSS });
  const args = ['demo', '--url', api.url];
  t.match(await lwpr(t, args), { code: 1, stderr: /needs a key/ });
  t.match(await lwpr(t, [...args, '--data-dir', 'x']), { code: 2, stderr: /cannot be used with/ });

  const demo = launch(t, [process.execPath, CLI, ...args], {
    env: { ...ENV, LWPR_API_KEY: 'key' },
  });
  await demo.printed(/arm-2 stays on that service/);
  await demo.printed(/an empty model/);
  await demo.stop('SIGINT');
  has(t, await client.get('/models/arm'), { nData: 0, settings: { nIn: 2 } });
  t.ok((await client.get('/models/arm-2')).nData >= 999);
});

// No container engine is needed: this follows the Dockerfile's own instructions in scratch folders.
import fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import t from 'tap';
import { parse } from 'yaml';
import { CROSS, crossData } from '../helpers/data.js';
import { ENV, ROOT, launch, listening, run, scratch } from '../helpers/service.js';

const isRoot = process.getuid() === 0;
/** The image's user `node`. Without the right to become it, the test's own user stands in. */
const USER = isRoot ? { uid: 1000, gid: 1000 } : { uid: process.getuid(), gid: process.getgid() };

const instructions = fs
  .readFileSync(join(ROOT, 'Dockerfile'), 'utf8')
  .replace(/\\\n/g, '')
  .split('\n')
  .filter((line) => /^[A-Z]/.test(line))
  .map((line) => /^(\w+) (.*)/.exec(line).slice(1));
const compose = parse(fs.readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8'), { merge: true });

/** Shows where the health check would go, since port 8080 may be somebody else's here. */
const PRINT_URL = 'data:text/javascript,globalThis.fetch=async(url)=>console.log(url)';

async function succeed(t, command, options) {
  const { code, stdout, stderr } = await run(t, command, options);
  if (code !== 0) throw new Error(`${command.join(' ')}: ${stdout}${stderr}`);
  return stdout;
}

async function buildImage(t) {
  const folder = scratch(t);
  fs.chmodSync(folder, 0o755);
  const sent = fs.readFileSync(join(ROOT, '.dockerignore'), 'utf8').match(/(?<=^!).*/gm);
  for (const name of sent)
    fs.cpSync(join(ROOT, name), join(folder, 'context', name), { recursive: true });

  let stage;
  const inStage = (text) => text.replace(/(?<=^|\s)\/(?=\w)/g, `${stage.root}/`);
  for (const [keyword, rest] of instructions) {
    if (keyword === 'FROM') {
      const [, major, name = 'image'] = /^node:(\d+)-slim(?: AS (\w+))?$/.exec(rest);
      const node = `node-linux-${process.arch}`;
      await succeed(t, ['npm', 'install', '--prefix', join(folder, major), `${node}@${major}`]);
      const PATH = `${join(folder, major, 'node_modules', node, 'bin')}:${ENV.PATH}`;
      stage = { major, root: join(folder, name), env: { ...ENV, PATH } };
    } else if (keyword === 'WORKDIR') {
      fs.mkdirSync((stage.cwd = inStage(rest)), { recursive: true });
    } else if (keyword === 'ENV') {
      for (const [name, value] of rest.split(' ').map((pair) => pair.split('=')))
        stage.env[name] = inStage(value);
    } else if (keyword === 'COPY') {
      const [, from = 'context', paths] = /^(?:--from=(\w+) )?(.*)/.exec(rest);
      const sources = paths.split(' ');
      const target = sources.pop();
      for (const source of sources) {
        const path = resolve(
          stage.cwd,
          target,
          target.endsWith('/') ? source.split('/').pop() : '',
        );
        fs.mkdirSync(dirname(path), { recursive: true });
        fs.cpSync(join(folder, from, source), path, { recursive: true, verbatimSymlinks: true });
      }
    } else if (keyword === 'RUN') {
      const command = inStage(rest).replace('node:node', `${USER.uid}:${USER.gid}`);
      await succeed(t, ['sh', '-c', command], { cwd: stage.cwd, env: stage.env });
    } else {
      stage[keyword] = rest.includes('[') ? JSON.parse(rest.slice(rest.indexOf('['))) : rest;
    }
  }
  return stage;
}

t.test(
  'the image builds, and serves as a non-root user',
  { skip: process.platform !== 'linux' },
  async (t) => {
    const image = await buildImage(t);
    t.hasStrict(image, { USER: 'node', VOLUME: '/data', EXPOSE: '8080' });
    t.notOk(
      fs.existsSync(join(image.cwd, 'node_modules/typescript')),
      'production dependencies only',
    );

    const command = [...image.ENTRYPOINT, ...image.CMD];
    const inImage = (env) => ({ cwd: image.cwd, env: { ...image.env, ...env }, ...USER });
    t.match(await succeed(t, ['node', '--version'], inImage()), `v${image.major}.`);
    t.match(
      await run(t, command, inImage()),
      { code: 1, stderr: /--allow-anonymous/ },
      'it is not open by default',
    );

    // Compose's environment, but on a free port of loopback, since no container fences it in here.
    const composed = Object.entries(compose.services.lwpr.environment).map(([name, value]) => [
      name,
      value.replace(/^\$\{\w+:-\}$/, ''),
    ]);
    const start = () =>
      listening(
        launch(
          t,
          command,
          inImage({ ...Object.fromEntries(composed), LWPR_HOST: '127.0.0.1', LWPR_PORT: '0' }),
        ),
      );
    const api = await start();
    const health = () => run(t, image.HEALTHCHECK, inImage({ LWPR_PORT: new URL(api.url).port }));
    t.equal((await health()).code, 0);
    const linked = inImage({
      LWPR_PORT: 'tcp://127.0.0.1:1',
      NODE_OPTIONS: `--import=${PRINT_URL}`,
    });
    t.match(
      await run(t, image.HEALTHCHECK, linked),
      { stdout: 'http://127.0.0.1:8080/readyz' },
      'in Kubernetes',
    );
    await api.post('/models', { id: 'arm', ...CROSS });
    await api.post('/models/arm/update', crossData(5000));
    for (const page of ['/', '/docs']) t.equal((await api.send('GET', page)).status, 200);
    t.hasStrict(await api.stop('SIGTERM'), { code: 0, stderr: '' });
    t.equal((await health()).code, 1);
    t.equal(fs.statSync(join(image.root, 'data/models/arm')).uid, USER.uid);
    t.equal((await (await start()).get('/models/arm')).nData, 5000);
  },
);

t.test('the compose file is valid, and publishes on loopback only', async (t) => {
  const { services } = parse(
    await succeed(t, ['docker-compose', '--profile', 'cluster', 'config'], { cwd: ROOT }),
  );
  t.match(services.lwpr, { volumes: [/^lwpr-data:\/data/], stop_grace_period: /^2m/ });
  t.match(services.nats, { image: /^nats:\d+\.\d+\.\d+/, command: [/sync_interval: always/] });
  const ports = Object.values(compose.services).flatMap((service) => service.ports ?? []);
  t.ok(ports.length && ports.every((port) => port.startsWith('127.0.0.1:')));
});

// What can be checked of the image without a container engine. `npm run test:container` checks the rest.
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { parse } from 'yaml';
import { has } from '../helpers/assertions.js';
import { ENV, ROOT, launch, listening, run, scratch } from '../helpers/service.js';

const read = (name) => fs.readFileSync(join(ROOT, name), 'utf8');
const dockerfile = read('Dockerfile').replaceAll('\\\n', '');
const commandOf = (keyword) =>
  JSON.parse(new RegExp(`^${keyword} .*?(\\[.*)`, 'm').exec(dockerfile)[1]);

/** Shows where the health check would go, since port 8080 may be somebody else's here. */
const PRINT_URL = 'data:text/javascript,globalThis.fetch=async(url)=>console.log(url)';

t.test('the Dockerfile copies just what .dockerignore lets through, and that exists', async (t) => {
  const copied = dockerfile
    .match(/(?<=^COPY )(?!--from).*(?= )/gm)
    .join(' ')
    .split(' ');
  t.strictSame(
    copied.sort(),
    read('.dockerignore')
      .match(/(?<=^!).*/gm)
      .sort(),
  );
  t.strictSame(
    copied.filter((name) => !fs.existsSync(join(ROOT, name))),
    [],
  );
});

t.test("the image's command and health check work on this build", async (t) => {
  const withEnv = (env) => ({ cwd: ROOT, env: { ...ENV, ...env } });
  const health = (env) => run(t, commandOf('HEALTHCHECK'), withEnv(env));
  const command = [...commandOf('ENTRYPOINT'), ...commandOf('CMD')];
  const api = await listening(
    launch(t, command, withEnv({ LWPR_PORT: '0', LWPR_DATA_DIR: scratch(t) })),
  );
  const LWPR_PORT = new URL(api.url).port;
  t.equal((await health({ LWPR_PORT })).code, 0);
  has(t, await api.stop('SIGTERM'), { code: 0, stderr: '' });
  t.equal((await health({ LWPR_PORT })).code, 1);
  t.match(
    await health({ LWPR_PORT: 'tcp://127.0.0.1:1', NODE_OPTIONS: `--import=${PRINT_URL}` }),
    { stdout: 'http://127.0.0.1:8080/readyz' },
    'in Kubernetes',
  );
});

t.test('the compose file is valid, and publishes on loopback only', async (t) => {
  const config = await run(t, ['docker-compose', '--profile', 'cluster', 'config'], { cwd: ROOT });
  has(t, config, { code: 0 });
  const { services } = parse(config.stdout);
  t.match(services.lwpr, { volumes: [/^lwpr-data:\/data/], stop_grace_period: /^2m/ });
  t.match(services.nats, { image: /^nats:\d+\.\d+\.\d+/, command: [/sync_interval: always/] });
  const written = parse(read('docker-compose.yml'), { merge: true }).services;
  const ports = Object.values(written).flatMap((service) => service.ports ?? []);
  t.ok(ports.length && ports.every((port) => port.startsWith('127.0.0.1:')));
});

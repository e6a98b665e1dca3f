// Builds the image and runs it in Docker or Podman. docs/deployment.md lists the variables that choose the engine.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { parse } from 'yaml';
import { CROSS, crossData, sameBytes, trained } from '../helpers/data.js';
import { freePorts } from '../helpers/ports.js';
import { ROOT, httpClient, run, until } from '../helpers/service.js';

const words = (text = '') => text.split(' ').filter(Boolean);
const ENGINE = words(process.env.CONTAINER_ENGINE || 'docker');
const BUILD_FLAGS = words(process.env.CONTAINER_BUILD_FLAGS);
const RUN_FLAGS = words(process.env.CONTAINER_RUN_FLAGS);
const usesHostNetwork = /--net(work)?[ =]host\b/.test(RUN_FLAGS.join(' '));

/** Of the image and the volume, and the start of each container's name. */
const NAME = `lwpr-test-${randomUUID()}`;
/** The user `node` of Node's images. */
const UID = '1000';

async function engine(...args) {
  const { code, stdout, stderr } = await run(t, [...ENGINE, ...args]);
  if (code !== 0) throw new Error(`${[...ENGINE, ...args].join(' ')}: ${stdout}${stderr}`);
  return stdout.trim();
}

const isPodman = /podman/i.test(await engine('--version'));
const inspect = async (name) => JSON.parse(await engine('inspect', name))[0];

/** The compose file's environment, as it is when the user has set no variable. */
function composeEnvironment() {
  const { services } = parse(fs.readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8'));
  return Object.entries(services.lwpr.environment).map(
    ([name, value]) => `--env=${name}=${value.replace(/^\$\{\w+:-\}$/, '')}`,
  );
}

/** A new container on the one volume, which only this host can reach. */
async function start(t) {
  const name = `${NAME}-${randomUUID().slice(0, 8)}`;
  const [port] = await freePorts(1);
  const network = usesHostNetwork
    ? ['--env=LWPR_HOST=127.0.0.1', `--env=LWPR_PORT=${port}`]
    : [`--publish=127.0.0.1:${port}:8080`];
  const flags = [...RUN_FLAGS, ...network, ...composeEnvironment(), `--volume=${NAME}:/data`];
  t.teardown(() => engine('rm', '--force', name));
  await engine('run', '--detach', `--name=${name}`, ...flags, NAME);
  const api = httpClient(`http://127.0.0.1:${port}`);
  await until(() => api.get('/readyz').catch(() => undefined), 'the service');
  return { ...api, name, shell: (line) => engine('exec', name, 'sh', '-c', line) };
}

async function isHealthy(t, name) {
  // Podman schedules health checks through systemd, which a machine may lack.
  if (isPodman) return (await run(t, [...ENGINE, 'healthcheck', 'run', name])).code === 0;
  const status = async () => (await inspect(name)).State.Health.Status;
  await until(async () => (await status()) !== 'starting', 'a health check');
  return (await status()) === 'healthy';
}

// Podman's default format has no place for a health check.
const format = isPodman ? ['--format=docker'] : [];
await engine('build', ...format, ...BUILD_FLAGS, `--tag=${NAME}`, ROOT);
await engine('volume', 'create', NAME);
t.teardown(async () => {
  await engine('volume', 'rm', NAME);
  await engine('rmi', NAME);
});

const data = crossData(5000);
const twin = trained(CROSS, data);

t.test('it does not start without keys, unless anonymous access is allowed', async (t) => {
  t.match(await run(t, [...ENGINE, 'run', '--rm', ...RUN_FLAGS, NAME]), {
    code: 1,
    stderr: /--allow-anonymous/,
  });
});

t.test('it serves as the user node, who owns the volume', async (t) => {
  const container = await start(t);
  t.match(await container.shell('cat /proc/1/status'), new RegExp(`^Uid:(\\t${UID}){4}$`, 'm'));
  t.match(await container.shell('readlink /proc/1/exe'), /\/node$/, 'Node is the first process');
  t.match(await container.shell('node --version'), /^v24\./);
  const modules = (await container.shell('ls node_modules')).split('\n');
  t.ok(modules.includes('fastify') && !modules.includes('typescript'), 'no development tools');
  for (const page of ['/', '/docs']) t.equal((await container.send('GET', page)).status, 200);
  await container.post('/models', { id: 'owned', ...CROSS });
  t.equal(await container.shell('stat -c %u /data /data/models/owned'), `${UID}\n${UID}`);
  t.same(Object.keys((await inspect(NAME)).Config.Volumes), ['/data']);
  t.ok(await isHealthy(t, container.name), 'the engine finds it healthy');
});

t.test('the engine finds a container unhealthy if the service does not answer', async (t) => {
  const name = `${NAME}-idle`;
  const [port] = await freePorts(1);
  const flags = [...RUN_FLAGS, `--env=LWPR_PORT=${port}`, '--entrypoint=sleep'];
  t.teardown(async () => {
    await engine('kill', name);
    await engine('rm', '--force', '--volumes', name);
  });
  await engine('run', '--detach', `--name=${name}`, ...flags, NAME, 'infinity');
  t.equal(await isHealthy(t, name), false);
});

t.test('a kill loses nothing that was acknowledged', async (t) => {
  const killed = await start(t);
  await killed.post('/models', { id: 'killed', ...CROSS });
  await killed.post('/models/killed/update', data);
  await engine('kill', killed.name);
  t.equal(await engine('wait', killed.name), '137');
  const next = await start(t);
  t.ok(sameBytes(await next.get('/models/killed/file'), twin.toFile()));
});

t.test('a stop saves every model, and exits with 0', async (t) => {
  const stopped = await start(t);
  await stopped.post('/models', { id: 'stopped', ...CROSS });
  await stopped.post('/models/stopped/update', data);
  await engine('stop', '-t', '120', stopped.name);
  t.equal(await engine('wait', stopped.name), '0');
  t.match(await engine('logs', stopped.name), /"stopping on SIGTERM"[^]*"stopped"/);
  const next = await start(t);
  t.match(await next.shell('ls /data/models/stopped'), /^checkpoint-\d+\.json$/m);
  t.ok(sameBytes(await next.get('/models/stopped/file'), twin.toFile()));
});

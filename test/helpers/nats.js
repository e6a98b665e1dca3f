import { delimiter } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { times } from './data.js';
import { freePorts } from './ports.js';
import { ENV, launch, scratch, until } from './service.js';

/** Real servers on loopback, in one cluster if there are several. `prepare` may fill each one's folder. */
export async function startNats(t, count = 1, extraArguments = [], prepare = () => undefined) {
  const ports = await freePorts(2 * count);
  const routes = ports.slice(count).map((port) => `nats://127.0.0.1:${port}`);
  // Debian installs it in /usr/sbin.
  const env = { ...ENV, PATH: [ENV.PATH, '/usr/sbin'].join(delimiter) };
  const servers = times(count, (i) => {
    const folder = scratch(t);
    prepare(folder);
    const own = ['-js', '-a', '127.0.0.1', '-p', `${ports[i]}`, '-n', `nats-${i}`, '-sd', folder];
    const cluster =
      count > 1
        ? ['--cluster_name', 'test', '--cluster', routes[i], '--routes', routes.join()]
        : [];
    const server = {
      name: `nats-${i}`,
      port: ports[i],
      folder,
      async start() {
        const running = launch(t, ['nats-server', ...own, ...cluster, ...extraArguments], { env });
        server.stop = () => running.stop();
        server.kill = () => running.stop('SIGKILL');
        await running.printed(/Server is ready/);
      },
    };
    return server;
  });
  await Promise.all(servers.map((server) => server.start()));
  return { servers, natsUrl: servers.map(({ port }) => `nats://127.0.0.1:${port}`).join() };
}

/** A look at JetStream from beside the service. */
export async function inspector(t, { natsUrl }) {
  const connection = await connect({ servers: natsUrl.split(',') });
  t.teardown(() => connection.close());
  const manager = await until(
    () => jetstreamManager(connection).catch(() => undefined),
    'JetStream',
  );
  const streams = async () => manager.streams.list().next();
  return {
    connection,
    manager,
    streams,
    journals: async () =>
      (await streams()).filter(({ config }) => config.name.includes('-journal-')),
  };
}

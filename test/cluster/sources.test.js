import t from 'tap';
import { Lwpr } from '#src/index.js';
import { replay, startClients } from '../helpers/clients.js';
import { sameBytes } from '../helpers/data.js';
import { startNats } from '../helpers/nats.js';
import { serve, until } from '../helpers/service.js';
import { countsOf, tally } from '../helpers/sources.js';

t.test('nodes agree on the source of every sample', async (t) => {
  const { natsUrl } = await startNats(t);
  const node = () => serve(t, { natsUrl, numThreads: 1 });
  const nodes = [await node(), await node()];
  const settings = { nIn: 2, nOut: 1, learner: 'auto' };
  await nodes[0].post('/models', { id: 'arm', ...settings });
  const sourceOf = (client) => (client ? `arm-${client}` : undefined);
  const clients = startClients(8, 'arm', (client) => nodes[client % 2], 0, sourceOf);
  await until(() => clients.acknowledged.length > 200, 'updates');
  const acknowledged = await clients.finish();

  const twin = new Lwpr(settings);
  t.ok(replay(twin, acknowledged));
  const [x, source] = [[0.1, 0.2], 'arm-3'];
  // The third has only the store to go by.
  for (const one of [...nodes, await node()]) {
    const model = await one.get('/models/arm');
    t.strictSame(countsOf(model), tally(acknowledged.map(({ data }) => data)));
    t.strictSame(model.sources, twin.sources);
    t.ok(sameBytes(await one.get('/models/arm/file'), twin.toFile()));
    t.strictSame(await one.post('/models/arm/predict', { x, source }), twin.predict(x, { source }));
  }
});

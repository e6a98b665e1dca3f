// A store that writes a newer release's commands stands for its node.
import t from 'tap';
import { append, follower, openStore } from '../helpers/commands.js';
import { startNats } from '../helpers/nats.js';
import { NEWER_COMMANDS, SHAPE } from '../helpers/newer-commands.js';
import { refused, serve, until } from '../helpers/service.js';

t.test("a running node stops a model at a newer release's command", async (t) => {
  const nats = await startNats(t);
  const api = await serve(t, { natsUrl: nats.natsUrl });
  const store = await openStore(nats);
  t.teardown(() => store.close());
  for (const [i, [newer, message]] of NEWER_COMMANDS.entries()) {
    await api.post('/models', { id: `m${i}`, ...SHAPE });
    const journal = await store.open(`m${i}`, async () => undefined);
    journal.follow(follower);
    await append(journal, [newer]);
    await journal.close();
    const reply = await until(async () => {
      const one = await api.send('POST', `/models/m${i}/predict`, { x: [0, 0, 0] });
      return one.status !== 200 && one.body.code !== 'LWPR_BEHIND' && one;
    }, 'the refusal');
    refused(t, reply, 503, 'LWPR_NEWER_RELEASE', message);
  }
});

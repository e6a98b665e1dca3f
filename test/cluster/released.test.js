import fs from 'node:fs';
import t from 'tap';
import { startNats } from '../helpers/nats.js';
import { serve } from '../helpers/service.js';
import { opensWhole } from '../helpers/stored-answers.js';

t.test('a JetStream of format 1 opens whole', async (t) => {
  const fixture = (name) => new URL(`../fixtures/jetstream-format-1${name}`, import.meta.url);
  const { natsUrl } = await startNats(t, 1, [], (folder) =>
    fs.cpSync(fixture(''), folder, { recursive: true }),
  );
  await opensWhole(t, await serve(t, { natsUrl }), fixture('.json'));
});

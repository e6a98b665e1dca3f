import t from 'tap';
import { asIfKilled, serve } from '../helpers/service.js';

const derivation = { derive: [0], next: [], window: 0.1, step: 0.01, rate: 100 };

t.test('a derivation outlasts a kill and a stop', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', nIn: 3, nOut: 1, derivation: null });
  await api.patch('/models/arm', { derivation });
  const killed = asIfKilled(t, api);
  await api.close();
  for (const dataDir of [killed, api.dataDir]) {
    const again = await serve(t, { dataDir });
    t.strictSame((await again.get('/models/arm')).settings.derivation, derivation);
  }
});

import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { scratch, serve } from '../helpers/service.js';

const derivation = { derive: [0], next: [], window: 0.1, step: 0.01, rate: 100 };
const formatOf = ({ dataDir }) => JSON.parse(fs.readFileSync(join(dataDir, 'lwpr.json'))).format;

t.test('a derivation raises the format, and outlasts a kill and a stop', async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', nIn: 3, nOut: 1, derivation: null });
  t.equal(formatOf(api), 1);
  await api.patch('/models/arm', { derivation });
  t.equal(formatOf(api), 3);
  // A copy of a running service's directory has only journals, as after a kill.
  const killed = scratch(t);
  fs.cpSync(api.dataDir, killed, { recursive: true });
  await api.close();
  for (const dataDir of [killed, api.dataDir]) {
    const again = await serve(t, { dataDir });
    t.strictSame((await again.get('/models/arm')).settings.derivation, derivation);
  }
});

import fs from 'node:fs';
import { has } from './assertions.js';
import { near } from './data.js';

/** Checks a service on a stored fixture against what the release that wrote it had answered. */
export async function opensWhole(t, api, answersFile) {
  const answers = JSON.parse(fs.readFileSync(answersFile));
  t.same(
    (await api.get('/models')).models.map(({ id }) => id),
    Object.keys(answers),
  );

  for (const [id, { model, fields, snapshots }] of Object.entries(answers)) {
    has(t, await api.get(`/models/${id}`), model, id);
    near(t, await api.get(`/models/${id}/fields`), fields, 0, 'every number of its fields');
    has(t, await api.get(`/models/${id}/snapshots`), snapshots);
  }
  const sample = { x: [0.1, 0.2], y: 0.7 };
  const update = (key) =>
    api.send('POST', '/models/Arm.1/update', sample, key && { 'idempotency-key': key });
  t.same((await update('in-journal')).body, { nData: 301, replayed: true });
  t.equal((await update('in-checkpoint')).status, 422);
  t.equal((await update()).body.skipped, 1, 'the deadband knows the last sample');
  t.equal((await api.post('/models/Arm.1/snapshots/Early/restore')).nData, 200);
  t.same(
    api.logs.filter(({ level }) => level >= 40),
    [],
  );
}

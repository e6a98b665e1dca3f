import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { AUTO, errorOf, ridgeData } from '../helpers/auto.js';
import { sameBytes, trained } from '../helpers/data.js';
import { asIfKilled, serve } from '../helpers/service.js';

/** The latest sample, and the few values that mark a column's usual range. */
const OTHERS = 5;
const SETTINGS = { ...AUTO, maxFields: 40 };

/** How many of the samples' outputs a file holds, bit for bit. */
const samplesIn = (file, { y }) =>
  y.filter((value) =>
    Buffer.from(file.buffer, file.byteOffset, file.length).includes(
      Buffer.from(Float64Array.from(value).buffer),
    ),
  ).length;

t.test('lowering keepSamples takes the others out of the file at once', async (t) => {
  // The counts end at different points of the rebuilds.
  for (const [count, keepSamples] of [
    [700, 64],
    [1010, 64],
    [1333, 400],
    [1500, 100],
  ]) {
    const data = ridgeData(count);
    const model = trained(SETTINGS, data);
    t.ok(samplesIn(model.toFile(), data) > 0.99 * count);
    model.configure({ keepSamples });
    const left = samplesIn(model.toFile(), data);
    t.ok(
      left >= keepSamples && left <= keepSamples + Math.min(keepSamples, 380) + OTHERS,
      `${left} are left`,
    );
    t.ok(errorOf(model, ridgeData(300, 2)) < 0.05, 'it still predicts');

    const { model: opened } = Lwpr.fromFile(model.toFile());
    const more = ridgeData(300, 3);
    for (const one of [model, opened]) one.update(more.x, more.y);
    t.ok(sameBytes(model.toFile(), opened.toFile()), 'and learns on as its file does');
  }
});

t.test("and out of a service's snapshots and checkpoints", async (t) => {
  const api = await serve(t);
  const [data, more] = [ridgeData(1500), ridgeData(400, 2)];
  const twin = trained(SETTINGS, data);
  twin.configure({ keepSamples: 64 });
  await api.post('/models', { id: 'arm', ...SETTINGS });
  await api.post('/models/arm/update', data);
  await api.patch('/models/arm', { keepSamples: 64 });
  await api.post('/models/arm/snapshots', { name: 'few' });
  const again = await serve(t, { dataDir: asIfKilled(t, api) });
  await api.close();
  const folder = join(api.dataDir, 'models/arm');
  for (const name of ['snapshots/few.bin', 'checkpoint-000000000003.bin'])
    t.ok(samplesIn(fs.readFileSync(join(folder, name)), data) <= 2 * 64 + OTHERS, name);

  await again.post('/models/arm/update', more);
  twin.update(more.x, more.y);
  t.ok(sameBytes(await again.get('/models/arm/file'), twin.toFile()), 'a replay does the same');
});

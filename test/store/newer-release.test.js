import fs from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { ridgeData } from '../helpers/auto.js';
import { command, storeModels } from '../helpers/commands.js';
import { NEWER_COMMANDS, NEWER_FILES, SHAPE } from '../helpers/newer-commands.js';
import { lwpr, refused, scratch, serve } from '../helpers/service.js';

t.test("a newer release's command stops its model, and no other", async (t) => {
  const dataDir = scratch(t);
  const create = command({ op: 'create', settings: SHAPE });
  const models = NEWER_COMMANDS.map(([newer], i) => [`m${i}`, [create, newer]]);
  await storeModels({ dataDir }, { fine: [create], ...Object.fromEntries(models) });
  const api = await serve(t, { dataDir });
  for (const [i, [, message]] of NEWER_COMMANDS.entries()) {
    const reply = await api.send('POST', `/models/m${i}/update`, ridgeData(1));
    refused(t, reply, 503, 'LWPR_NEWER_RELEASE', message);
    t.match(
      api.logs.findLast(({ model }) => model === `m${i}`),
      { level: 50, msg: message },
    );
  }
  const listing = await api.get('/models');
  t.strictSame([listing.models.length, listing.unavailable.length], [1, NEWER_COMMANDS.length]);
  const overwrite = await api.send(
    'PUT',
    '/models/m0/file?overwrite=true',
    new Lwpr(SHAPE).toFile(),
  );
  refused(t, overwrite, 503, 'LWPR_NEWER_RELEASE', /left untouched/);
  await api.delete('/models/m0');
});

for (const [what, edit, message] of [
  ['format', (manifest) => (manifest.format = 2), /has format 2/],
  ['key', ({ notes }) => (notes.ages = []), /unknown key 'ages'/],
  ['setting', ({ notes }) => (notes.supplement.settings.forgetting = 1), /unknown setting/],
]) {
  t.test(`a checkpoint or snapshot with a newer ${what} is not taken for damage`, async (t) => {
    const first = await serve(t);
    for (const id of ['arm', 'other']) await first.post('/models', { id, ...SHAPE });
    await first.post('/models/other/snapshots', { name: 'early' });
    await first.close();
    for (const name of ['arm/checkpoint-000000000001.json', 'other/snapshots/early.json']) {
      const path = join(first.dataDir, 'models', name);
      const manifest = { ...JSON.parse(fs.readFileSync(path)), crc32: undefined };
      edit(manifest);
      fs.writeFileSync(
        path,
        JSON.stringify({ ...manifest, crc32: crc32(JSON.stringify(manifest)) }),
      );
    }
    const api = await serve(t, { dataDir: first.dataDir });
    refused(t, await api.send('GET', '/models/arm'), 503, 'LWPR_NEWER_RELEASE', message);
    refused(
      t,
      await api.send('POST', '/models/other/snapshots/early/restore'),
      503,
      'LWPR_NEWER_RELEASE',
      message,
    );
  });
}

t.test("a newer release's file is refused as that", async (t) => {
  for (const [file, message] of NEWER_FILES) {
    t.throws(() => Lwpr.fromFile(file), { code: 'LWPR_INVALID_FILE', message });
    t.throws(() => Lwpr.fromFile(file), { message: /a newer release wrote it/ });
  }
  const path = join(scratch(t), 'arm.bin');
  const file = new Lwpr(SHAPE).toFile();
  fs.writeFileSync(path, file);
  fs.writeFileSync(
    `${path}.json`,
    JSON.stringify({ format: 2, crc32: crc32(file), supplement: {} }),
  );
  t.match(await lwpr(t, ['inspect', path]), { code: 1, stderr: /format 2; a newer release/ });
});

import fs from 'node:fs';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { command, storeModels } from '../helpers/commands.js';
import { CROSS, crossData, packed, sameBytes, trained } from '../helpers/data.js';
import { scratch, serve } from '../helpers/service.js';
import { opensWhole } from '../helpers/stored-answers.js';

t.test('a data directory of format 1 opens whole', async (t) => {
  const fixture = (name) => new URL(`../fixtures/data-format-1${name}`, import.meta.url);
  const dataDir = scratch(t);
  fs.cpSync(fixture(''), dataDir, { recursive: true });
  await opensWhole(t, await serve(t, { dataDir }), fixture('.json'));
});

/** What release 0.1 did, before each of these settings existed. They are written out, so that a new default shows. */
const AS_RELEASED = {
  learner: 'classic',
  maxFields: 1988402,
  deadband: 0,
  outputLimits: null,
  inputs: [],
  outputs: [],
  firstHeader: [],
  derivation: null,
  notes: null,
};

t.test('a setting that stored data lacks gets the value that it had then', async (t) => {
  const data = crossData(300);
  const twin = trained(CROSS, data);
  const older = Object.fromEntries(
    Object.entries(twin.settings).filter(([name]) => !(name in AS_RELEASED)),
  );
  const update = command({ op: 'update', nIn: 2, nOut: 1 }, [Buffer.from(packed(data).buffer)]);
  const supplement = { nData: 0, pruned: [0], settings: {}, lastSample: null, progress: [] };
  const histories = {
    created: [command({ op: 'create', settings: older })],
    configured: [
      command({ op: 'create', settings: { ...older, wGen: 0.1 } }),
      command({ op: 'configure', settings: older, changes: CROSS, after: 1 }),
    ],
    replaced: [command({ op: 'replace', supplement }, [trained(CROSS).toFile()])],
  };

  const dataDir = scratch(t);
  await storeModels(
    { dataDir },
    Object.fromEntries(
      Object.entries(histories).map(([id, commands]) => [id, [...commands, update]]),
    ),
  );

  const api = await serve(t, { dataDir });
  for (const id of Object.keys(histories)) {
    has(t, (await api.get(`/models/${id}`)).settings, AS_RELEASED, id);
    t.ok(sameBytes(await api.get(`/models/${id}/file`), twin.toFile()));
  }
});

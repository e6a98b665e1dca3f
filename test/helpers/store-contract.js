// What every store must do. `prepare(t)` returns a function that opens the same store each time.
import { readBytes, sourceOf } from '#src/base/bytes.js';
import { times } from './data.js';

const bytes = (text) => [Buffer.from(text.slice(0, 1)), Buffer.from(text.slice(1))];
const saved = (text) => ({ file: sourceOf(Buffer.from(text)), notes: { text } });
const read = async (stored) => String(Buffer.from(await readBytes(sourceOf(stored))));
const textOf = async ({ command, checkpoint }) =>
  command ? read(command) : `[${await read(checkpoint.file)}, ${checkpoint.notes.text}]`;
const ATTACHED = { keys: Buffer.from('keys'), history: Buffer.from('history') };

/** Returns a function that appends commands, and resolves to their positions once they are stored. */
function writerOf(journal, encode = bytes) {
  journal.follow({ deliver: async () => undefined, lose: () => undefined });
  return async (...texts) => {
    const submissions = [];
    const positions = Promise.all(
      texts.map(
        (text) =>
          new Promise((stored, reject) =>
            submissions.push({ bytes: encode(text), stored, reject }),
          ),
      ),
    );
    await journal.append(submissions);
    return positions;
  };
}

async function historyOf(store, id) {
  const history = [];
  await (await store.open(id, async (entry) => void history.push(await textOf(entry)))).close();
  return history;
}

export function storeContract(t, prepare) {
  t.test('ids are exact, and a model exists once', async (t) => {
    const store = await (await prepare(t))();
    const ids = ['Arm', 'a.b.', 'arm'];
    for (const id of ids) await (await store.create(id, bytes(`first of ${id}`))).close();
    t.same(
      [
        (await store.ids()).sort(),
        await store.count(),
        await store.has('arm'),
        await store.has('ARM'),
      ],
      [ids, 3, true, false],
    );
    await t.rejects(store.create('arm', bytes('again')), { code: 'LWPR_MODEL_EXISTS' });
    for (const id of ids) t.same(await historyOf(store, id), [`first of ${id}`]);
    await t.rejects(historyOf(store, 'none'), { code: 'LWPR_MODEL_NOT_FOUND' });
    await t.rejects(store.remove('none'), { code: 'LWPR_MODEL_NOT_FOUND' });
    await t.resolves(store.check());
  });

  t.test('commands of any size and number come back in order, after a restart too', async (t) => {
    const open = await prepare(t);
    const store = await open();
    const journal = await store.create('arm', bytes('first'));
    const append = writerOf(journal);
    const commands = [...times(2500, (i) => `small ${i}`), 'x'.repeat(3e6), 'last'];
    const positions = [journal.position, ...(await append(...commands))];
    t.ok(positions.every((position, i) => i === 0 || position > positions[i - 1]));

    const part = [];
    await journal.replay(
      positions[3],
      async (entry) => void part.push([entry.position, await textOf(entry)]),
    );
    t.same(
      part,
      ['first', ...commands.slice(0, 3)].map((text, i) => [positions[i], text]),
    );
    await journal.close();
    await store.close();
    t.ok(String(await historyOf(await open(), 'arm')) === String(['first', ...commands]));
  });

  t.test('a command or a file may come in chunks, and a model can be salvaged', async (t) => {
    const store = await (await prepare(t))();
    const long = times(400_000, String).join();
    const chunked = (text) => [Buffer.from('>'), sourceOf(Buffer.from(text))];
    const journal = await store.create('arm', chunked(long));
    const append = writerOf(journal, chunked);
    const [position] = await append('short', long);
    await journal.checkpoint(position, { ...saved(long), notes: { text: 'notes' } });
    await journal.close();
    t.ok(String(await historyOf(store, 'arm')) === `[${long}, notes],>${long}`);

    const remnants = [];
    await store.salvage(
      'arm',
      async ({ notes, command }) => void remnants.push(notes?.text ?? (await read(command))),
    );
    t.ok(String(remnants) === `notes,>${long},>short,>${long}`);
  });

  t.test('a checkpoint stands for the commands up to it', async (t) => {
    const store = await (await prepare(t))();
    const journal = await store.create('arm', bytes('first'));
    const append = writerOf(journal);
    for (const round of [1, 2, 3]) {
      const [position] = await append(`a${round}`, `b${round}`);
      await journal.checkpoint(position, saved(`through a${round}`));
    }
    t.equal(await store.peek('arm'), undefined);
    await journal.close();
    t.same(await historyOf(store, 'arm'), ['[through a3, through a3]', 'b3']);

    const reopened = await store.open('arm', async () => undefined);
    await reopened.checkpoint(reopened.position, saved('all'));
    await reopened.close();
    t.same(
      [await store.peek('arm'), await historyOf(store, 'arm')],
      [{ text: 'all' }, ['[all, all]']],
    );
  });

  t.test('snapshots outlive a mended model, and go with a deleted one', async (t) => {
    const store = await (await prepare(t))();
    const { snapshots } = store;
    await (await store.create('arm', bytes('first'))).close();
    for (const name of ['v1.0', 'V1.0']) await snapshots.save('arm', name, saved(name), ATTACHED);
    await t.rejects(snapshots.save('arm', 'v1.0', saved('other'), ATTACHED), {
      code: 'LWPR_SNAPSHOT_EXISTS',
    });
    await snapshots.remove('arm', 'V1.0');
    await t.rejects(snapshots.read('arm', 'V1.0'), { code: 'LWPR_SNAPSHOT_NOT_FOUND' });

    await (await store.create('arm', bytes('mended'), true)).close();
    t.same(await historyOf(store, 'arm'), ['mended']);
    t.same([...(await snapshots.list('arm'))], [['v1.0', { notes: { text: 'v1.0' }, bytes: 4 }]]);
    for (const name in ATTACHED)
      t.equal(await read(await snapshots.readAttachment('arm', 'v1.0', name)), name);
    t.equal(await textOf({ checkpoint: await snapshots.read('arm', 'v1.0') }), '[v1.0, v1.0]');

    await store.remove('arm');
    t.same(await store.ids(), []);
    await (await store.create('arm', bytes('anew'))).close();
    t.same([await historyOf(store, 'arm'), (await snapshots.list('arm')).size], [['anew'], 0]);
  });
}

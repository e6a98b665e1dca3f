import { pino } from 'pino';
import { DiskStore } from '#src/store/disk/store.js';
import { NatsStore } from '#src/store/nats/store.js';
import { resolveOptions } from '#src/service/resolve-options.js';

const log = pino({ level: 'silent' });

/** A command as a journal holds it. */
export function command(heading, payload = []) {
  const text = Buffer.from(JSON.stringify(heading));
  return [Buffer.concat([Buffer.from(Uint32Array.of(text.length).buffer), text, ...payload])];
}

export const updateCommand = (rows, heading) =>
  command({ op: 'update', ...heading }, [Buffer.from(rows.buffer)]);

/** The store without a service, to write into as another release would. */
export const openStore = ({ dataDir, natsUrl }) =>
  natsUrl
    ? NatsStore.open(resolveOptions({ natsUrl }), log)
    : DiskStore.open(dataDir, { sync: 'always', log });

/** Resolves once they are stored. */
export async function append(journal, commands) {
  const submissions = commands.map((bytes) => ({ bytes }));
  const stored = submissions.map(
    (one) => new Promise((resolve, reject) => Object.assign(one, { stored: resolve, reject })),
  );
  await Promise.all([journal.append(submissions), ...stored]);
}

export const follower = { deliver: async () => undefined, lose() {} };

/** Stores models, each given as a list of commands. */
export async function storeModels(place, models) {
  const store = await openStore(place);
  for (const [id, [first, ...rest]] of Object.entries(models)) {
    const journal = await store.create(id, first);
    journal.follow(follower);
    if (rest.length) await append(journal, rest);
    await journal.close();
  }
  await store.close();
}

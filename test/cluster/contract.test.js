import { pino } from 'pino';
import t from 'tap';
import { resolveOptions } from '#src/service/resolve-options.js';
import { NatsStore } from '#src/store/nats/store.js';
import { startNats } from '../helpers/nats.js';
import { storeContract } from '../helpers/store-contract.js';

storeContract(t, async (t) => {
  const { natsUrl } = await startNats(t);
  return async () => {
    const store = await NatsStore.open(resolveOptions({ natsUrl }), pino({ level: 'silent' }));
    t.teardown(() => store.close());
    return store;
  };
});

import { pino } from 'pino';
import t from 'tap';
import { DiskStore } from '#src/store/disk/store.js';
import { scratch } from '../helpers/service.js';
import { storeContract } from '../helpers/store-contract.js';

storeContract(t, (t) => {
  const directory = scratch(t);
  return async () => {
    const store = await DiskStore.open(directory, {
      sync: 'always',
      log: pino({ level: 'silent' }),
    });
    t.teardown(() => store.close());
    return store;
  };
});

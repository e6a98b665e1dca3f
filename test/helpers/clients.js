import { setTimeout as sleep } from 'node:timers/promises';
import { crossData, times } from './data.js';

/**
 * Clients that update one model without pause, and retry with their keys until they are answered.
 * `pick(client, attempt)` names the service to try. `finish` returns all that was acknowledged.
 * `sourceOf(client)` names each one's source.
 */
export function startClients(count, id, pick, seed = 0, sourceOf = () => undefined) {
  const acknowledged = [];
  let isFinishing = false;
  const clients = times(count, async (client) => {
    for (let step = 0; !isFinishing; step++) {
      const key = `${seed}-${client}-${step}`;
      const data = { ...crossData(1 + ((client + step) % 12), key), source: sourceOf(client) };
      for (let attempt = 0; ; attempt++) {
        if (attempt === 6000) throw new Error(`${key} was never answered`);
        const reply = await pick(client, attempt)
          .send('POST', `/models/${id}/update`, data, { 'idempotency-key': key })
          .catch(() => undefined);
        if (reply?.status === 200) {
          acknowledged.push({ data, ...reply.body });
          break;
        }
        if (reply && reply.status !== 503) throw new Error(`${key}: ${reply.body.message}`);
        await sleep(20);
      }
    }
  });
  return {
    acknowledged,
    async finish() {
      isFinishing = true;
      await Promise.all(clients);
      return acknowledged.sort((a, b) => a.nData - b.nData);
    },
  };
}

/** Feeds a model what was acknowledged. Returns whether each nData was the count after its batch. */
export function replay(model, acknowledged) {
  return acknowledged.every(
    ({ data: { x, y, source }, nData }) => model.update(x, y, { source }).nData === nData,
  );
}

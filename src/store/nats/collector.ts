// Deletes leftovers once they have stayed for the grace period.
//
// Every node does so by itself. They need no lock, since deleting twice does no harm. Each measures
// the period on its own clock from when it first saw a leftover, so their clocks need not agree.

import type { Connection } from './connection.js';
import type { Leftover } from './leftovers.js';
import { GRACE_MS } from './write-limit.js';

export interface CollectorTiming {
  intervalMs: number;
  graceMs: number;
}

const TIMING: CollectorTiming = { intervalMs: GRACE_MS / 4, graceMs: GRACE_MS };

export class Collector {
  /** When each leftover was first seen, by its name. One that a search does not find is forgotten. */
  private seenAt = new Map<string, number>();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly nats: Connection,
    private readonly find: () => Promise<Leftover[]>,
    private readonly timing = TIMING,
  ) {}

  start(): void {
    const collectAndGoOn = async (): Promise<void> => {
      await this.nats.cleanUp(() => this.collect());
      if (this.timer) this.start();
    };
    this.timer = setTimeout(() => void collectAndGoOn(), this.timing.intervalMs).unref();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  /** Searches once, and deletes what an earlier search found too, at least the grace period ago. */
  async collect(): Promise<void> {
    // The period runs from the end of one search to the start of another, however long they take.
    const startedAt = performance.now();
    const leftovers = await this.find();
    const endedAt = performance.now();
    const earlier = this.seenAt;
    this.seenAt = new Map();
    for (const { name, discard } of leftovers) {
      const seenAt = earlier.get(name) ?? endedAt;
      if (startedAt - seenAt <= this.timing.graceMs) this.seenAt.set(name, seenAt);
      else
        await this.nats.cleanUp(async () => {
          if (await discard()) this.nats.log.info(`deleted a leftover: ${name}`);
        });
    }
  }
}

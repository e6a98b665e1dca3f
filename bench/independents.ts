// What two cores can give at best: two processes that share nothing, beside one of them alone.

import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Order } from './lone-process.js';
import type { Workload } from './workloads.js';

export class Independents {
  private readonly children = [0, 1].map(() =>
    fork(new URL('./lone-process.js', import.meta.url), { serialization: 'advanced' }),
  );

  private ask(count: number, order: Order): Promise<number[]> {
    return Promise.all(
      this.children.slice(0, count).map(async (child) => {
        child.send(order);
        return ((await once(child, 'message')) as [number])[0];
      }),
    );
  }

  async start(workload: Workload): Promise<void> {
    await this.ask(2, workload);
  }

  /** µs per sample of one process, and of the two together. */
  async time(turn: number): Promise<[alone: number, together: number]> {
    const [alone] = await this.ask(1, { model: 'alone', turn });
    const [first, second] = await this.ask(2, { model: 'together', turn });
    return [alone, 1 / (1 / first + 1 / second)];
  }

  close(): void {
    for (const child of this.children) child.disconnect();
  }
}

// Teaches a model some rows of a spool.

import { shuffle, type Random } from '../../base/random.js';
import type { OpenModel } from '../backends/backend.js';
import type { Spool } from '../data/spool.js';
import { withProgress } from '../terminal.js';

export interface Lessons {
  epochs: number;
  /** Shuffles the rows for each epoch. Without it they keep their order. */
  random?: Random;
  refits: boolean;
  source: string;
}

export async function learn(
  model: OpenModel,
  spool: Spool,
  order: Uint32Array,
  { epochs, random, refits, source }: Lessons,
  label: string,
): Promise<void> {
  await withProgress(label, async (show) => {
    let learned = 0;
    for (let epoch = 1; epoch <= epochs; epoch++) {
      for (const rows of spool.pieces(random ? shuffle(order, random) : order)) {
        const report = (done: number): void =>
          show((learned + done) / (epochs * order.length), `epoch ${epoch} of ${epochs}`);
        report(0);
        await model.update(rows, source, report);
        learned += rows.length / spool.width;
      }
    }
  });
  if (refits) await model.refit();
}

// What each learner makes of data with no settings: over HTTP, in one pass, in the file's order.

import { LwprClient, type LearnerName } from '../src/index.js';
import { ErrorSums } from '../src/lwpr/error-sums.js';
import { takeColumns, takeOutputs } from '../src/shape/rows.js';
import { gaussian, seeded } from '../src/base/random.js';
import { packed, type DataSet } from './data-sets.js';
import { fieldsAloneOf } from './learners.js';
import { figure, printTable } from './measure.js';
import { startLwpr } from './servers.js';
import { deviations } from './workloads.js';

const MODEL = 'bench';
const REST_SAMPLES = 100_000;
const SAMPLES_AFTER_CHANGE = 6000;

interface Score {
  /** The mean over the outputs. */
  nmse: number;
  /** The share of held-out values within 1.96 conf. */
  within: number;
}

function nmseOf(y: Float64Array, set: DataSet): number {
  const tally = new ErrorSums(set.nOut);
  tally.add(y, takeOutputs(packed(set.heldOut), set));
  return tally.nmse.reduce<number>((sum, value) => sum + (value ?? NaN) / set.nOut, 0);
}

async function score(client: LwprClient, set: DataSet): Promise<Score> {
  const { nIn, nOut, heldOut } = set;
  const answers = await client.predictPacked(MODEL, packed(heldOut, nIn), { include: ['conf'] });
  const actual = takeOutputs(packed(heldOut), { nIn, nOut });
  const [y, conf] = [0, nOut].map((from) => takeColumns(answers, 2 * nOut, from, from + nOut));
  return {
    nmse: nmseOf(y, set),
    within: actual.filter((value, i) => Math.abs(value - y[i]) <= 1.96 * conf[i]).length / y.length,
  };
}

/** Leaves the model on the service, until the next call. */
async function learn(client: LwprClient, set: DataSet, learner: LearnerName): Promise<Score> {
  if ((await client.listModels()).models.length) await client.deleteModel(MODEL);
  await client.createModel({ id: MODEL, nIn: set.nIn, nOut: set.nOut, learner });
  await client.updatePacked(MODEL, packed(set.train));
  return score(client, set);
}

async function compareLearners(client: LwprClient, sets: DataSet[]): Promise<void> {
  const rows = [
    ['data', 'rows', 'shape', 'classic', 'auto', 'after a refit', 'C library', 'within 1.96 conf'],
  ];
  for (const set of sets) {
    const classic = await learn(client, set, 'classic');
    const auto = await learn(client, set, 'auto');
    const fields = fieldsAloneOf(await client.exportModel(MODEL));
    const alone = fields.predictPacked(packed(set.heldOut, set.nIn), { cutoff: 0 }).y;
    await client.refitModel(MODEL);
    const scores = [classic, auto, await score(client, set)].map(({ nmse }) => figure(nmse));
    const size = [set.train.length.toLocaleString('en-US'), `${set.nIn} → ${set.nOut}`];
    rows.push([
      set.name,
      ...size,
      ...scores,
      figure(nmseOf(alone, set)),
      `${figure(100 * auto.within)}%`,
    ]);
  }
  printTable('Held-out nMSE with no settings', rows);
}

/** For each kind of flaw, the flawed data and the data to compare with. The set must have one output. */
function troubles(clean: DataSet): Record<string, [DataSet, DataSet]> {
  const random = seeded(5);
  const { nIn, train } = clean;
  const spreads = deviations(train);
  const mapped = (change: (row: number[]) => number[], added = 0): DataSet => ({
    ...clean,
    nIn: nIn + added,
    train: train.map(change),
    heldOut: clean.heldOut.map(change),
  });
  const shifted = (row: number[], by: number): number[] =>
    row.with(nIn, row[nIn] + by * spreads[nIn]);
  const glitches = train.map((row) =>
    random() < 0.01 ? shifted(row, random() < 0.5 ? 50 : -50) : row,
  );
  const resting = (at: number): DataSet => {
    const jittered = (): number[] =>
      train[Math.max(at - 1, 0)].map((value, j) => value + 0.01 * spreads[j] * gaussian(random));
    const rest = Array.from({ length: REST_SAMPLES }, jittered);
    return { ...clean, train: [...train.slice(0, at), ...rest, ...train.slice(at)] };
  };
  const loaded = mapped((row) => shifted(row, Math.sin(row[0] / spreads[0])));
  const after = loaded.train.slice(-SAMPLES_AFTER_CHANGE);
  return {
    '1% of y off by 50 deviations': [{ ...clean, train: glitches }, clean],
    'a rest of 100,000 samples first': [resting(0), clean],
    'the same in the middle': [resting(train.length >> 1), clean],
    'the same at the end': [resting(train.length), clean],
    'scales of 1e-4 to 1e4, offsets of 1,000 deviations': [
      mapped((row) => row.map((value, j) => (value + 1000 * spreads[j]) * 10 ** ((j % 9) - 4))),
      clean,
    ],
    'a constant input': [mapped((row) => [7, ...row], 1), clean],
    'an input twice': [mapped((row) => [row[0], ...row], 1), clean],
    'a changed function, after 6,000 samples of it': [
      { ...loaded, train: [...train, ...after] },
      { ...loaded, train: after },
    ],
  };
}

async function withTroubles(client: LwprClient, set: DataSet): Promise<void> {
  const rows = [['trouble', 'nMSE', 'times that without']];
  const clean = await learn(client, set, 'auto');
  for (const [name, [troubled, base]] of Object.entries(troubles(set))) {
    const { nmse } = await learn(client, troubled, 'auto');
    const without = base === set ? clean : await learn(client, base, 'auto');
    rows.push([name, figure(nmse), figure(nmse / without.nmse)]);
  }
  printTable(`The auto learner on ${set.name}, with trouble added`, rows);
}

export async function benchAccuracy(sets: DataSet[]): Promise<void> {
  if (!sets.length) return;
  const server = await startLwpr('--sync', 'interval');
  try {
    const client = new LwprClient({ url: server.url, timeoutMs: 600_000 });
    await compareLearners(client, sets);
    for (const set of sets) if (set.name === 'kin8nm') await withTroubles(client, set);
  } finally {
    await server.stop();
  }
}

// The auto learner on real logs in time order, beside a line. Held-out rows between learned ones would make
// it look too good, so it is scored only on later rows.

import { ErrorSums } from '../src/lwpr/error-sums.js';
import { isWithin, type OnlineLearner } from '../src/simulation/learner.js';
import { geometricMean } from '../src/simulation/scores.js';
import { ridgeLine } from '../src/simulation/line.js';
import { auto, type CreateLearner } from './learners.js';
import { figure, printTable } from './measure.js';
import type { LoggedSample, RunLog } from './run-logs.js';

/** Its ridge is a share of each input's variance, which suits inputs of any scale. */
const line: CreateLearner = (nIn, nOut) => ridgeLine(nIn, nOut, () => 0.01);

const ROWS_AHEAD = 50;
const WARM_UP_ROWS = 500;
/** Neighbouring rows are much alike. */
const ASK_EVERY = 3;

export interface Score {
  /** The mean over the outputs. */
  nmse: number;
  /** The share of values within 1.96 conf. */
  within: number;
}

export interface LogScores {
  /** On the last runs, before any of them is learned, for a source that has taught nothing. */
  unseen: Score;
  /** While learning, on the row that is 50 further on. */
  ahead: Score;
  /** The nMSE on the last runs of the fields that the C library reads. */
  fieldsAlone: number;
}

function examiner(
  learner: OnlineLearner,
  nOut: number,
): { ask(sample: LoggedSample): void; score(): Score } {
  const errors = new ErrorSums(nOut);
  let [inside, asked] = [0, 0];
  return {
    ask({ x, y }) {
      const answer = learner.predict(x, true);
      errors.add(Float64Array.from(answer.y), Float64Array.from(y));
      inside += y.filter((truth, o) => isWithin(answer, o, truth)).length;
      asked += nOut;
    },
    score: () => ({
      nmse: errors.nmse.reduce<number>((sum, value) => sum + (value ?? NaN) / nOut, 0),
      within: inside / asked,
    }),
  };
}

export function scoreLog(log: RunLog, create: CreateLearner = auto): LogScores {
  const { nIn, nOut, samples, testFrom } = log;
  const learner = create(nIn, nOut);
  const [unseen, ahead] = [examiner(learner.reader?.() ?? learner, nOut), examiner(learner, nOut)];
  let fieldsAlone = NaN;
  const onLastRuns = (asked: ReturnType<typeof examiner>): Score => {
    for (let k = testFrom; k < samples.length; k += ASK_EVERY) asked.ask(samples[k]);
    return asked.score();
  };
  samples.forEach(({ x, y }, i) => {
    if (i === testFrom) onLastRuns(unseen);
    if (i === testFrom && learner.fieldsAlone)
      fieldsAlone = onLastRuns(examiner(learner.fieldsAlone(), nOut)).nmse;
    if (i >= WARM_UP_ROWS && i % ASK_EVERY === 0 && i + ROWS_AHEAD < samples.length)
      ahead.ask(samples[i + ROWS_AHEAD]);
    learner.update(x, y);
  });
  return { unseen: unseen.score(), ahead: ahead.score(), fieldsAlone };
}

export function benchRuns(logs: RunLog[], create: CreateLearner = auto): void {
  if (!logs.length) return;
  const tests = ['unseen', 'ahead'] as const;
  const values = logs.map((log) => {
    const [linear, learned] = [scoreLog(log, line), scoreLog(log, create)];
    const columns = tests.flatMap((test) => [
      linear[test].nmse,
      learned[test].nmse,
      100 * learned[test].within,
    ]);
    return [...columns, learned.fieldsAlone];
  });
  const means = values[0].map((_, column) => geometricMean(values.map((row) => row[column])));
  printTable(`nMSE on unseen runs and ${ROWS_AHEAD} rows ahead, and the share within 1.96 conf`, [
    [
      'log',
      ...tests.flatMap((test) => [`${test}: line`, 'auto', 'within, %']),
      'unseen: C library',
    ],
    ...logs.map(({ name }, i) => [name, ...values[i].map(figure)]),
    ...(logs.length > 1 ? [['geometric mean', ...means.map(figure)]] : []),
  ]);
}

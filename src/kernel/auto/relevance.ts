// Each input's share in the squared gradient of the prediction, as a running mean over random kept rows.

import { finite, isPicked } from '../math/finite';
import { uniform } from '../math/random';
import { nIn, nOut } from '../memory/layout';
import { predictBlend } from './blend';
import { differentiateBlend, findDerivatives } from './blend-derivatives';
import { Scratch } from './scratch';
import { LEARNING_CUTOFF } from './sharp/learning';
import { AutoState } from './state';

const ROWS_IN_MEAN = 64;
/** Up to this many kept rows, every cell updates the mean. After that, one in 2^RARITY_BITS does. */
const YOUNG_ROWS = 256;
const RARITY_BITS: u64 = 4;

function addRow(state: AutoState, choice: f64, rate: f64, space: Scratch): void {
  const relevance = state.relevance;
  predictBlend(state, state.rows.row(<i32>(choice * state.rows.count)), LEARNING_CUTOFF, space);
  differentiateBlend(state, false, space);
  for (let j = 0; j < nIn; j++) relevance[j] *= 1 - rate;
  for (let output = 0; output < nOut; output++) {
    const unit = findDerivatives(state, output, false, space) / state.fit.scale[nIn + output];
    for (let j = 0; j < nIn; j++) {
      const slope = state.fit.deviation[j] > 0 ? finite(unit * space.blendGradient[j]) : 0;
      relevance[j] += rate * min(slope * slope, 1e30);
    }
  }
}

/** Call it after each row that is kept. */
export function noteRelevance(state: AutoState, sampleNumber: f64, space: Scratch): void {
  if (state.rows.count > YOUNG_ROWS && !isPicked(sampleNumber, RARITY_BITS)) return;
  const rate = 1 / min(1 + <f64>state.rows.count / 8, ROWS_IN_MEAN);
  addRow(state, uniform(-4, sampleNumber), rate, space);
}

/** Works it out anew, as after a refit. */
export function renewRelevance(state: AutoState, space: Scratch): void {
  for (let i = 0; i < ROWS_IN_MEAN; i++) addRow(state, uniform(-5, i), 1 / <f64>(i + 1), space);
}

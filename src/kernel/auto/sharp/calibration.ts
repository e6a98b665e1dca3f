// Keeps conf calibrated between rebuilds. Each deviation moves up with an error that is outside its bound, and
// a little down with one that is inside, so it settles where the intended share is outside.

import { uniform } from '../../math/random';
import { nOut } from '../../memory/layout';
import { BOUND, SHARE_OUTSIDE, confOf } from './confidence';
import { Fit } from './fit';
import { KeptRows, Note } from '../kept-rows';
import { assess } from './learning';
import { Scratch } from '../scratch';

const NOISE_RATE: f64 = 0.01;
const MISFIT_RATE: f64 = 0.03;
/**
 * The misfit is only a floor on the noise, and conf adds the leverage, so more errors may be outside its
 * bound.
 */
const MISFIT_SHARE_OUTSIDE: f64 = 0.08;
const MEAN_RATE: f64 = 0.005;
/** One squared error counts as at most this many times the mean. */
export const MAX_SQUARE: f64 = 9;
const LEAST_DEVIATION: f64 = 1e-12;

function moved(deviation: f64, isOutside: bool, share: f64, rate: f64): f64 {
  return max(deviation * (1 + rate * ((isOutside ? 1 : 0) - share)), LEAST_DEVIATION);
}

/** Call it once the fit has learned a sample. */
export function calibrateNoise(fit: Fit, space: Scratch): void {
  for (let output = 0; output < nOut; output++) {
    const noise = fit.noise[output];
    const isOutside = abs(space.errors[output]) > BOUND * confOf(fit, output, noise, 0, space);
    fit.noise[output] = moved(noise, isOutside, SHARE_OUTSIDE, NOISE_RATE);
  }
}

/** For a random half of the rows, checks the fit on a random earlier row. */
export function calibrateMisfit(fit: Fit, rows: KeptRows, latest: i32, space: Scratch): void {
  const choice = 2 * uniform(-2, rows.notes(latest)[Note.sampleNumber]);
  if (choice >= 1) return;
  const row = rows.row(<i32>(choice * latest));
  assess(fit, row, space);
  for (let output = 0; output < nOut; output++) {
    const mean = fit.squaredMisfit[output];
    const square = min(space.errors[output] * space.errors[output], MAX_SQUARE * mean);
    fit.squaredMisfit[output] = max(mean + MEAN_RATE * (square - mean), LEAST_DEVIATION);
    const misfit = fit.misfit[output];
    const isOutside = abs(space.errors[output]) > BOUND * misfit;
    fit.misfit[output] = moved(misfit, isOutside, MISFIT_SHARE_OUTSIDE, MISFIT_RATE);
  }
}

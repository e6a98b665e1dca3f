// Measures what conf needs of the finished fits: how steep they are, and where their large errors gather, as at a
// step in the function.

import { Order } from '../../algebra/jet';
import { finite } from '../../math/finite';
import { nIn, nOut, uses } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { Scratch } from '../scratch';
import { findErrors } from '../surprise';
import { Kind, Rebuild } from './rebuild';

const ROWS_FOR_STEEPNESS = 64;
const ROWS_FOR_ERRORS = 4096;
/** In units of the noise. */
const LARGE_ERROR: f64 = 4;
/** A field's large errors count half when their number is 1 plus this share of its rows. */
const TELLING_SHARE: f64 = 0.1;
/** Scales the local variance up, since the worst errors in a field exceed the mean of its large ones. */
const PEAK_FACTOR: f64 = 3;

function measureSteepness(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  const next = rebuild.next;
  const count = min(rebuild.used.count, ROWS_FOR_STEEPNESS);
  if (!from) next.steepness.reset(nOut, nIn);
  for (let i = from; i < min(to, count); i++) {
    space.lasting.moveTo(next, rebuild.sampleOf(i), Order.gradient);
    for (let output = 0; output < nOut; output++) {
      const gradient = space.lasting.y(output, Order.gradient).gradient;
      for (let j = 0; j < nIn; j++) {
        const slope = finite(gradient[j] / next.scaling.scale[nIn + output]);
        if (next.scaling.deviation[j] > 0)
          next.steepness.row(output)[j] += min(slope * slope, 1e30) / count;
      }
    }
  }
}

/** Replaces the residuals, which nothing needs any more, by the errors. */
function measureErrors(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  for (let i = from; i < min(to, rebuild.used.count); i++) {
    findErrors(rebuild.next, rebuild.sampleOf(i), space);
    rebuild.nearest[i] = space.lasting.sharp.nearest;
    for (let output = 0; output < nOut; output++)
      rebuild.residuals.row(i)[output] =
        space.errors[output] / rebuild.next.scaling.scale[nIn + output];
  }
}

function sumErrors(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  const next = rebuild.next;
  const fields = next.sharp.fields.count;
  const variances = next.localVariances.reset(nOut, fields);
  // For each field: each output's number of large errors, and then its number of rows.
  const counts = space.matrix.reset(fields, nOut + 1);
  for (
    let i = 0;
    uses(Mechanism.localVariances) && i < min(rebuild.used.count, ROWS_FOR_ERRORS);
    i++
  ) {
    const field = <i32>rebuild.nearest[i];
    counts.row(field)[nOut] += 1;
    for (let output = 0; output < nOut; output++) {
      const error = rebuild.residuals.row(i)[output];
      if (!(abs(error) > LARGE_ERROR * next.noise[output])) continue;
      counts.row(field)[output] += 1;
      variances.row(output)[field] += min(error * error, 1e30);
    }
  }
  for (let field = 0; field < fields; field++) {
    const telling = TELLING_SHARE * counts.row(field)[nOut] + 1;
    for (let output = 0; output < nOut; output++) {
      const count = counts.row(field)[output];
      variances.row(output)[field] *= (PEAK_FACTOR * count) / (count * count + telling * telling);
    }
  }
}

/** Brings what was measured earlier to the new scales. */
function rescale(rebuild: Rebuild, _from: i32, _to: i32, _space: Scratch): void {
  const next = rebuild.next;
  for (let output = 0; output < nOut; output++) {
    const scale = next.scaling.scale[nIn + output];
    next.scatter[output] = finite(rebuild.scatter[output] / scale / scale);
    const ratio = min(rebuild.current.scaling.scale[nIn + output] / scale, 1e30);
    const before = min(ratio * rebuild.current.noise[output], 1e30);
    if (rebuild.kind == Kind.placing) {
      next.noise[output] = before;
      next.broadNoise[output] = min(ratio * next.broadNoise[output], 1e30);
    } else if (next.isCautious && rebuild.current.isCautious) {
      // A thin path has few held-out stretches, so it takes a little more than the mean of two searches.
      next.noise[output] = 0.75 * Math.hypot(before, next.noise[output]);
    }
  }
}

export function planFindings(rebuild: Rebuild, predictionWork: f64): void {
  const plan = rebuild.plan;
  const rows = min(rebuild.end, ROWS_FOR_ERRORS);
  plan.once(rescale, rebuild, 1);
  plan.inTurn(
    measureSteepness,
    rebuild,
    min(rows, ROWS_FOR_STEEPNESS),
    predictionWork * (1 + nOut),
  );
  plan.each(measureErrors, rebuild, rows, predictionWork);
  plan.once(sumErrors, rebuild, <f64>rows * (nOut + 10));
}

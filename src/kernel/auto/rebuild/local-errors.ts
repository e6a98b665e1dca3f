// Finds the fields where large errors gather, as at a step in the function, so that conf can grow there alone.

import { copy } from '../../math/vector';
import { lineBytes, nOut } from '../../memory/layout';
import { Scratch } from '../scratch';
import { LEARNING_CUTOFF } from '../sharp/learning';
import { blendFields, weighFields } from '../sharp/prediction';
import { weighingWork } from './joint';
import { Rebuild, currentRebuild, itemsFor, perItem } from './rebuild';

const MAX_ROWS = 4096;
/** In units of the noise. */
const LARGE_ERROR: f64 = 3;
/** A field's large errors count half when their number is 1 plus this share of its rows. */
const TELLING_SHARE: f64 = 0.1;
/** Scales the local variance up, since the worst errors in a field exceed the mean of its large ones. */
const PEAK_FACTOR: f64 = 3;

function rowsOf(rebuild: Rebuild): i32 {
  return min(rebuild.rows, MAX_ROWS);
}

/** Replaces the targets, which nothing needs any more, by the errors. */
function findErrors(item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const count = perItem(weighingWork(rebuild));
  for (let i = item * count; i < min((item + 1) * count, rowsOf(rebuild)); i++) {
    const row = rebuild.randomRow(i);
    copy(space.z, rebuild.inputs.row(row), lineBytes);
    weighFields(rebuild.fit, space, LEARNING_CUTOFF);
    blendFields(rebuild.fit, space);
    for (let output = 0; output < nOut; output++)
      rebuild.targets.row(row)[output] -= space.fieldY[output];
  }
}

function sumErrors(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  // For each field: each output's number of large errors, and then its number of rows.
  const counts = space.matrix.reset(fit.fields, nOut + 1);
  for (let i = 0; i < rowsOf(rebuild); i++) {
    const row = rebuild.randomRow(i);
    const field = <i32>rebuild.nearest[row];
    counts.row(field)[nOut] += 1;
    for (let output = 0; output < nOut; output++) {
      const error = rebuild.targets.row(row)[output];
      if (!(abs(error) > LARGE_ERROR * fit.noise[output])) continue;
      counts.row(field)[output] += 1;
      fit.localVariances.row(output)[field] += error * error;
    }
  }
  for (let field = 0; field < fit.fields; field++) {
    const telling = TELLING_SHARE * counts.row(field)[nOut] + 1;
    for (let output = 0; output < nOut; output++) {
      const count = counts.row(field)[output];
      fit.localVariances.row(output)[field] *=
        (PEAK_FACTOR * count) / (count * count + telling * telling);
    }
  }
}

/** It must come after all that reads the targets. */
export function planLocalErrors(rebuild: Rebuild): void {
  const rows = rowsOf(rebuild);
  const work = weighingWork(rebuild);
  rebuild.plan.add(findErrors, itemsFor(rows, work), min(rows, perItem(work)) * work);
  rebuild.plan.add(sumErrors, 1, <f64>rows * (nOut + 10));
}

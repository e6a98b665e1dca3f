// Makes a local fit: for each field, a ridge regression on z − c that is weighted by the field.

import { dotRows } from '../../algebra/matrix';
import { exp } from '../../math/exp';
import { copy, setDifference } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { LEARNING_CUTOFF } from '../lasting/prediction';
import { Scratch } from '../scratch';
import { mostFields } from './centres';
import { Rebuild } from './rebuild';
import { sumWork } from './standardising';

/** About how many fields a row reaches. */
const EXPECTED_ACTIVE: f64 = 40;
/** The intercept has this share of the slopes' ridge. */
const INTERCEPT_RIDGE: f64 = 0.1;
const ROWS_AT_ONCE = 256;

function startSums(rebuild: Rebuild, _from: i32, _to: i32, _space: Scratch): void {
  const fit = rebuild.next.local;
  if (!rebuild.next.isLocal) return;
  fit.sharpness = 1 / (rebuild.next.hyperparameters.width * fit.fields.spacing);
  fit.coefficients.reset(fit.fields.count * nOut, lineSize);
  fit.roots.reset(fit.fields.count * lineSize, lineSize);
  rebuild.localSums.reset(fit.fields.count * (lineSize + nOut), lineSize);
}

/** Adds the used rows before an index to some fields' sums. */
function sumFields(rebuild: Rebuild, from: i32, to: i32, end: i32, space: Scratch): void {
  const fit = rebuild.next.local;
  const products = space.lasting.sharp.q;
  const leastExponent = Math.log(LEARNING_CUTOFF);
  const perQ = -fit.sharpness / 2;
  for (let field = from; rebuild.next.isLocal && field < min(to, fit.fields.count); field++) {
    space.sums.reset(lineSize, nOut);
    for (let first = 0; first < end; first += ROWS_AT_ONCE) {
      const count = min(ROWS_AT_ONCE, end - first);
      dotRows(products, rebuild.inputs, first, count, fit.fields.pulls.row(field));
      const ownQ = rebuild.ownQ.from(<usize>first * 8);
      const nearestQ = rebuild.nearestQ.from(<usize>first * 8);
      for (let i = 0; i < count; i++) {
        const exponent = perQ * (ownQ[i] - 2 * products[i] - nearestQ[i]);
        if (!(exponent > leastExponent)) continue;
        setDifference(
          space.offset,
          rebuild.inputs.row(first + i),
          fit.fields.centres.row(field),
          lineBytes,
        );
        space.sums.add(space.offset, rebuild.residuals.row(first + i), exp(min(exponent, 0) / 2));
      }
    }
    space.sums.flush();
    for (let j = 0, rows = lineSize + nOut; j < rows; j++)
      copy(rebuild.localSums.row(field * rows + j), space.sums.products.row(j), lineBytes);
  }
}

function sumFirstRows(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  sumFields(rebuild, from, to, rebuild.used.split, space);
}

function sumAllRows(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  sumFields(rebuild, from, to, rebuild.used.count, space);
}

function solveFields(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  const next = rebuild.next;
  for (let field = from; next.isLocal && field < min(to, next.sharpFields.count); field++) {
    space.sums.reset(lineSize, nOut);
    for (let j = 0, rows = lineSize + nOut; j < rows; j++)
      copy(space.sums.products.row(j), rebuild.localSums.row(field * rows + j), lineBytes);
    for (let j = 0; j < lineSize; j++)
      space.sums.products.row(j)[j] +=
        (j == nIn ? INTERCEPT_RIDGE : 1) * next.hyperparameters.ridge;
    space.sums.solve(next.local.regression(field, space.regression), true);
  }
}

/** Plans new sums at the width in the hyperparameters, from the first rows or from all. */
export function planLocalSums(rebuild: Rebuild, ofAllRows: bool): void {
  const fields = mostFields(rebuild);
  const perRow = lineSize + 10 + min(1, EXPECTED_ACTIVE / fields) * (sumWork() + 150);
  rebuild.plan.once(startSums, rebuild, fields * sumWork());
  if (ofAllRows) rebuild.plan.each(sumAllRows, rebuild, fields, rebuild.end * perRow);
  else rebuild.plan.each(sumFirstRows, rebuild, fields, rebuild.end * perRow);
}

export function planLocalSolution(rebuild: Rebuild): void {
  const work = <f64>lineSize * (lineSize + nOut) * (lineSize / 3 + 25);
  rebuild.plan.each(solveFields, rebuild, mostFields(rebuild), work);
}

// The first stages of a rebuild: they standardise the kept rows and subtract the line.

import { measureColumns } from '../../algebra/moments';
import { divideUp } from '../../math/finite';
import { uniform } from '../../math/random';
import { swap } from '../../math/select';
import { copy, dot, setDifference } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { standardised, standardiseInput } from '../sharp/prediction';
import { Scratch } from '../scratch';
import { autoState } from '../state';
import { Rebuild, currentRebuild, itemsFor, perItem } from './rebuild';

const LINE_RIDGE: f64 = 1;
/**
 * A row within this many deviations of the one before is a repeat. Repeats from a rest often have less noise
 * than other rows, and would mislead the search.
 */
const REPEAT_DISTANCE: f64 = 0.02;

function shuffle(rebuild: Rebuild): void {
  const order = rebuild.order;
  const seed = rebuild.seed;
  for (let i = 0; i < rebuild.rows; i++) {
    order[i] = i;
    swap(order, i, <i32>(uniform(seed, i) * (i + 1)));
  }
}

function findScales(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  rebuild.resetPerRow();
  shuffle(rebuild);
  measureColumns(autoState().rows.values, rebuild.rows, nIn + nOut, fit.mean, fit.deviation);
  for (let j = 0; j < nIn + nOut; j++)
    fit.scale[j] = fit.deviation[j] > 0 ? fit.deviation[j] : max(1, abs(fit.mean[j]));
}

function standardiseInputs(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  rebuild.inputs.reset(rebuild.rows, lineSize);
  rebuild.targets.reset(rebuild.rows, nOut);
  for (let i = 0; i < rebuild.rows; i++) {
    const z = rebuild.inputs.row(i);
    standardiseInput(fit, autoState().rows.row(i), z);
    for (let j = 0, n = nIn; j < n; j++) {
      fit.least[j] = i && fit.least[j] < z[j] ? fit.least[j] : z[j];
      fit.most[j] = i && fit.most[j] > z[j] ? fit.most[j] : z[j];
    }
  }
}

/** Measures the steps from row to row, and moves the rows that hardly step to the end of the order. */
function measureSteps(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const step = space.offset;
  let distinct = 0;
  let squaredSteps = 0.0;
  let squares = 0.0;
  for (let i = 0; i < rebuild.rows; i++) {
    const row = rebuild.randomRow(i);
    const z = rebuild.inputs.row(row);
    setDifference(step, z, rebuild.inputs.row(max(row - 1, 0)), lineBytes);
    const squaredStep = dot(step, step, lineBytes);
    squaredSteps += squaredStep;
    squares += dot(z, z, lineBytes) - 1;
    if (!row || squaredStep > REPEAT_DISTANCE * REPEAT_DISTANCE * nIn)
      swap(rebuild.order, distinct++, i);
  }
  rebuild.distinctRows = max(distinct, divideUp(rebuild.rows, 2));
  rebuild.continuity = squares > 0 ? max(1 - squaredSteps / (2 * squares), 0) : 0;
}

function standardiseOutputs(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  for (let i = 0; i < rebuild.rows; i++) {
    const y = rebuild.targets.row(i);
    for (let output = 0; output < nOut; output++)
      y[output] = standardised(fit, nIn + output, autoState().rows.row(i)[nIn + output]);
  }
  rebuild.lineSums.reset(lineSize, nOut);
}

/** The work of adding a row to the sums of a regression on z. */
export function sumWork(): f64 {
  return <f64>lineSize * (lineSize / 2 + nOut + 8);
}

function sumLine(item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const count = perItem(sumWork());
  for (let i = item * count; i < min((item + 1) * count, rebuild.rows); i++)
    rebuild.lineSums.add(rebuild.inputs.row(i), rebuild.targets.row(i), 1);
}

function solveLine(rebuild: Rebuild, space: Scratch): void {
  const sums = rebuild.lineSums;
  sums.flush();
  for (let j = 0; j < lineSize; j++) sums.products.row(j)[j] += LINE_RIDGE;
  const line = space.regression;
  line.size = lineSize;
  line.targets = nOut;
  line.root = space.matrix.reset(lineSize + nOut, lineSize).row(0);
  line.coefficients = space.matrix.row(lineSize);
  line.stride = space.matrix.stride;
  sums.solve(line);
  for (let output = 0; output < nOut; output++)
    copy(rebuild.fit.line.row(output), line.coefficientsOf(output), lineBytes);
}

/** Extra variance for the uncertainty of having few rows, however well they are fitted. */
export function varianceOfFewRows(rows: f64): f64 {
  return 1 / (rows * rows * rows);
}

function subtractLine(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  solveLine(rebuild, space);
  for (let output = 0; output < nOut; output++) {
    let sum = 0.0;
    for (let i = 0; i < rebuild.rows; i++) {
      const y = rebuild.targets.row(i);
      y[output] -= dot(fit.line.row(output), rebuild.inputs.row(i), lineBytes);
      sum += y[output] * y[output];
    }
    fit.lineError[output] = sqrt(sum / rebuild.rows + varianceOfFewRows(rebuild.rows));
  }
}

export function planStandardising(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  const rows = rebuild.rows;
  plan.add(findScales, 1, <f64>rows * (8 * (nIn + nOut) + 50));
  plan.add(standardiseInputs, 1, <f64>rows * 20 * nIn);
  plan.add(measureSteps, 1, <f64>rows * (2 * nIn + 50));
  plan.add(standardiseOutputs, 1, <f64>rows * 20 * nOut);
  plan.addSerial(sumLine, itemsFor(rows, sumWork()), min(rows, perItem(sumWork())) * sumWork());
  plan.add(subtractLine, 1, <f64>lineSize * (<f64>rows * nOut + lineSize * lineSize));
}

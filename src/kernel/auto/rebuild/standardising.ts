// Turns the rows that a rebuild uses into the inputs and targets of its fits.

import { factorRows } from '../../algebra/cholesky';
import { measureColumns } from '../../algebra/moments';
import { ramp } from '../../math/finite';
import { uniform } from '../../math/random';
import { sort, swap } from '../../math/select';
import { Vector, copy, dot, fill, paddedBytes } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut, uses, vectorBytes } from '../../memory/layout';
import { MAX_SOURCES, Mechanism } from '../../protocol';
import { MAX_GROUPS } from '../kept-rows';
import { BROAD_ROWS_PER_GROUP, findTargets } from '../lasting/learning';
import { MAX_STEPS, MAX_STEP_FEATURES } from '../lasting/scaling';
import { Scratch } from '../scratch';
import { Kind, Rebuild } from './rebuild';

/**
 * A search holds out every fifth stretch of each source's rows. Neighbours along a path share their errors, so single
 * rows would vouch for each other. So a stretch is longer on a path, and longer again on a dense one with many inputs,
 * where later queries lie far from all rows.
 */
const PATH_STRETCH_ROWS: f64 = 7;
const DENSE_STRETCH_ROWS: f64 = 48;
const LEAST_STRETCHES: f64 = 10;
/** An input gets one step for so many rows, and none is narrower than so many deviations. */
const ROWS_PER_STEP = 16;
const LEAST_STEP_WIDTH: f64 = 0.02;
const ROWS_FOR_STEPS = 512;
/** The line begins to go on beyond the rows once it leaves less than this share of an output's variance. */
const LINEAR_ERROR: f64 = 0.02;
/** A path needs this many rows for that. Before, it may be a robot that settles at rest, and is about to move far. */
const PATH_ROWS_FOR_LINE = 200;
/**
 * Rows are thin if less than this share of an input's variance is its own, as a geometric mean. Then they do not
 * determine slopes. A few such inputs are enough, however many others there are.
 */
const THIN_VARIANCE: f64 = 0.45;
const THIN_INPUTS: f64 = 8;
/** Rows in fewer groups are no thin path, but regions that lie far apart. */
const THIN_GROUPS = 12;
/** A path with fewer rows than this for each input beyond the second is too short to tune a fit on. */
const YOUNG_ROWS_PER_INPUT: f64 = 40;

/** Sets the new scaling's means, deviations and scales. */
export function measureUsedRows(rebuild: Rebuild, space: Scratch): void {
  const scaling = rebuild.next.scaling;
  const indices = space.matrix.reset(1, rebuild.end).row(0);
  let count = 0;
  for (let i = 0; i < rebuild.end; i++) if (rebuild.isUsed(i)) indices[count++] = i;
  measureColumns(rebuild.rows.values, indices, count, nIn + nOut, scaling.mean, scaling.deviation);
  for (let j = 0; j < nIn + nOut; j++)
    scaling.scale[j] =
      scaling.deviation[j] > 0 ? scaling.deviation[j] : max(1, abs(scaling.mean[j]));
}

function shuffle(values: Vector, count: i32, seed: f64): void {
  for (let i = 1; i < count; i++) swap(values, i, <i32>(uniform(seed, i) * (i + 1)));
}

/** Lists the used rows: those that are fitted first, and then the others. */
function listRows(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  const used = rebuild.used;
  const broad = rebuild.broadRows;
  const origins = rebuild.origins;
  const later = space.matrix.reset(2, max(rebuild.end, MAX_SOURCES)).row(0);
  const ofSource = space.matrix.row(1);
  const ofGroup = rebuild.next.groupRows;
  fill(ofGroup, 0, paddedBytes(MAX_GROUPS));
  let count = 0;
  for (let i = 0; i < rebuild.end; i++) count += <i32>rebuild.isUsed(i);
  const stretch = <i32>(
    max(
      min(
        count / LEAST_STRETCHES,
        1 +
          PATH_STRETCH_ROWS * rebuild.pathShare +
          min(DENSE_STRETCH_ROWS, PATH_STRETCH_ROWS * (nIn - 1)) * rebuild.density,
      ),
      1,
    )
  );
  used.split = used.count = 0;
  for (let i = 0; i < rebuild.end; i++) {
    if (!rebuild.isUsed(i)) continue;
    const place = <i32>ofSource[rebuild.rows.sourceOf(i)];
    ofSource[rebuild.rows.sourceOf(i)] = place + 1;
    if ((place / stretch) % 5 == 2 && used.count < rebuild.mostHeldOut) later[used.count++] = i;
    else origins[used.split++] = i;
  }
  shuffle(origins, used.split, rebuild.beganAt);
  shuffle(later, used.count, rebuild.beganAt);
  for (let i = 0; i < used.count; i++) origins[used.split + i] = later[i];
  used.count += used.split;

  broad.split = broad.count = 0;
  for (let i = 0; i < used.count; i++) {
    const group = <i32>rebuild.groups[<i32>origins[i]];
    used.indices[i] = i;
    ofGroup[group] = (rebuild.ranks[i] = ofGroup[group]) + 1;
    if (rebuild.ranks[i] < BROAD_ROWS_PER_GROUP) broad.indices[broad.count++] = i;
    if (i < used.split) broad.split = broad.count;
  }
}

function findScales(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  const scaling = rebuild.next.scaling;
  const before = rebuild.current.scaling;
  measureUsedRows(rebuild, space);
  rebuild.hasOutgrownSearch = 2 * rebuild.used.count < rebuild.end;
  for (let j = 0; j < nIn + nOut; j++) {
    const ratio = scaling.deviation[j] / before.deviation[j];
    if (rebuild.kind == Kind.placing && (ratio > 2 || ratio < 0.5))
      rebuild.hasOutgrownSearch = true;
  }
  for (let i = 0; i < rebuild.used.count; i++) {
    for (let j = 0, n = nIn; j < n; j++) {
      const z = scaling.standardised(j, rebuild.sampleOf(i)[j]);
      if (!i || z < scaling.least[j]) scaling.least[j] = z;
      if (!i || z > scaling.most[j]) scaling.most[j] = z;
    }
  }
  scaling.steps = mostSteps(rebuild.used.count);
  scaling.knots.reset(MAX_STEPS, nIn);
  scaling.sharpnesses.reset(MAX_STEPS, nIn);
  rebuild.inputs.reset(rebuild.used.count, lineSize);
  rebuild.targets.reset(rebuild.used.count, nOut);
  rebuild.residuals.reset(rebuild.used.count, nOut);
}

export function mostSteps(rows: i32): i32 {
  const room = MAX_STEP_FEATURES / <i32>(vectorBytes >> 3);
  return uses(Mechanism.steps) ? min(min(MAX_STEPS, room), rows / ROWS_PER_STEP) : 0;
}

function standardise(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  const scaling = rebuild.next.scaling;
  for (let i = from; i < min(to, rebuild.used.count); i++) {
    const sample = rebuild.sampleOf(i);
    scaling.place(sample, space.lasting.point);
    copy(rebuild.inputs.row(i), space.lasting.point.z, lineBytes);
    for (let output = 0; output < nOut; output++)
      rebuild.targets.row(i)[output] = scaling.standardised(nIn + output, sample[nIn + output]);
  }
}

function placeSteps(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  const scaling = rebuild.next.scaling;
  const count = min(rebuild.used.count, ROWS_FOR_STEPS);
  const values = space.matrix.reset(1, count).row(0);
  for (let j = from; scaling.steps && j < to; j++) {
    for (let i = 0; i < count; i++) values[i] = rebuild.inputs.row(i)[j];
    sort(values, count);
    for (let k = 0; scaling.deviation[j] > 0 && k < scaling.steps; k++) {
      const low = values[(k * (count - 1)) / scaling.steps];
      const high = values[((k + 1) * (count - 1)) / scaling.steps];
      scaling.knots.row(k)[j] = (low + high) / 2;
      scaling.sharpnesses.row(k)[j] = 1 / ((high - low) / 2 + LEAST_STEP_WIDTH);
    }
  }
}

function sumLine(rebuild: Rebuild, from: i32, to: i32, _space: Scratch): void {
  if (!from) rebuild.lineSums.reset(lineSize, nOut);
  for (let i = from; i < min(to, rebuild.used.split); i++)
    rebuild.lineSums.add(rebuild.inputs.row(i), rebuild.targets.row(i));
}

function solveLine(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  const next = rebuild.next;
  const sums = rebuild.lineSums;
  sums.flush();
  const factor = space.matrix.copyFrom(sums.products, lineSize, lineSize);
  for (let j = 0; j < lineSize; j++) factor.row(j)[j] += 1;
  factorRows(factor, 0, lineSize);
  // A pivot's square is the part of an input's sum of squares that the inputs before it do not explain.
  let logSum = 0.0;
  let varying = 0.0;
  for (let j = 0; j < nIn; j++) {
    if (!(next.scaling.deviation[j] > 0)) continue;
    logSum += Math.log((factor.row(j)[j] * factor.row(j)[j]) / rebuild.used.split);
    varying++;
  }
  const isThin = !(logSum >= min(varying, THIN_INPUTS) * Math.log(THIN_VARIANCE));
  const isYoung = rebuild.used.count < YOUNG_ROWS_PER_INPUT * (varying - 2);
  const isLoop = isYoung
    ? rebuild.pathShare > 0.6
    : isThin && rebuild.isDense && rebuild.groupCount >= THIN_GROUPS;
  next.isCautious = isLoop && uses(Mechanism.caution);
  next.isGated = !next.isCautious && !rebuild.isTable;
  // A ridge this large leaves a cautious fit no line to start from.
  for (let j = 0; j < lineSize; j++) sums.products.row(j)[j] += next.isCautious ? 1e9 : 1;
  sums.solve(space.regression.view(next.line, next.line, lineSize, 0));
  rebuild.lineError = 0;
  const mayGoOn = !isThin && (rebuild.pathShare < 0.3 || rebuild.used.count > PATH_ROWS_FOR_LINE);
  for (let output = 0; output < nOut; output++) {
    let square = 0.0;
    for (let i = 0; i < rebuild.used.count; i++) {
      const fitted = dot(next.line.row(output), rebuild.inputs.row(i), lineBytes);
      const error = rebuild.targets.row(i)[output] - fitted;
      square += (error * error) / rebuild.used.count;
    }
    rebuild.lineError += square;
    next.freeShares[output] =
      mayGoOn && uses(Mechanism.freeLine) ? ramp(square, LINEAR_ERROR, LINEAR_ERROR / 4) : 0;
  }
}

function subtractLine(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  const next = rebuild.next;
  const point = space.lasting.point;
  for (let i = from; i < min(to, rebuild.used.count); i++) {
    next.scaling.place(rebuild.sampleOf(i), point);
    findTargets(
      next,
      rebuild.sampleOf(i),
      point,
      rebuild.targets.row(i),
      rebuild.residuals.row(i),
      space,
    );
  }
}

export function planStandardising(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  const rows = rebuild.end;
  const perRow = <f64>(20 * (nIn + nOut));
  const sorted = <f64>min(rows, ROWS_FOR_STEPS);
  plan.once(listRows, rebuild, 100 * <f64>rows);
  plan.once(findScales, rebuild, rows * perRow);
  plan.each(standardise, rebuild, rows, perRow);
  plan.each(placeSteps, rebuild, nIn, sorted * sorted);
  plan.inTurn(sumLine, rebuild, rows, <f64>lineSize * (lineSize / 2 + nOut + 8));
  plan.once(solveLine, rebuild, <f64>lineSize * (<f64>rows * nOut + lineSize * lineSize));
  plan.each(subtractLine, rebuild, rows, perRow + 2 * nOut * lineSize);
}

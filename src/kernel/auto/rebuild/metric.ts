// Learns the fields' metric, as the most likely one of a Gaussian process on up to 1,024 rows.
//
// D = AᵀA. Row j of A is input j plus a share of each other input, times a scale. `metricTerms` has the shares,
// and on its diagonal the logarithms of the scales, counted from 1/√nIn.

import { addProducts } from '../../algebra/matrix';
import { exp } from '../../math/exp';
import { divideUp, within } from '../../math/finite';
import { measureColumns } from '../../algebra/moments';
import { uniform } from '../../math/random';
import { selectNth } from '../../math/select';
import { Vector, copy, paddedBytes } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { Fit, MAX_DENSE_INPUTS } from '../sharp/fit';
import { Scratch } from '../scratch';
import { autoState } from '../state';
import { BLOCK_ROWS, Block, transformRows } from './likelihood';
import { EXP_WORK, Rebuild, currentRebuild } from './rebuild';
import { shareExplainedBy } from './screening';

/** The rows are split into neighbourhoods, which count as independent. */
const MAX_BLOCKS = 4;
/** Blocks are cut from up to this many rows. Denser ones show finer detail. */
const MAX_POOL_ROWS = 4096;

// A metric that was learned from few rows is often wrong in a way that more steps do not fix. So the search
// starts afresh unless the fit explains enough of the line's residual (with few rows, nearly all of it).
// Otherwise it continues from the last metric, shrunk a little toward the initial one, so that an input that
// was dropped can come back. Once each rebuild sees a different subset of the rows, a few small steps average
// over those subsets.
enum Search {
  fresh,
  growing,
  settled,
}
const FEW_ROWS = 300;
const UNEXPLAINED_WITH_FEW_ROWS: f64 = 0.03;
const UNEXPLAINED_TO_GO_ON: f64 = 0.8;
/** By `Search`: the number of steps, the share of the last metric that is kept, and the steps' size. */
const STEP_COUNTS = memory.data<f64>([18, 6, 3]);
const SHARES_KEPT = memory.data<f64>([0, 0.85, 0.97]);
const STEP_SIZES = memory.data<f64>([1, 1, 0.5]);

/**
 * Wide fields mistake a fast ripple for noise. So while the fit explains little, a random half of the fresh
 * searches start with narrower fields.
 */
const NARROW_START: f64 = 2;
const START_LOG_NOISE: f64 = -3;
const MAX_START_LOG_NOISE: f64 = -1;
const MIN_LOG_NOISE: f64 = -14;
const MAX_LOG: f64 = 7;

// The precisions of the Gaussian priors.
const SCALE_PRIOR: f64 = 0.3;
const NOISE_PRIOR: f64 = 0.075;
const SHARE_PRIOR: f64 = 10;
// There are nIn² shares, and they overfit. So they are learned only once there are enough rows, and then each
// is pulled to 0 by a part of its gradient's standard error, as in the lasso.
const ROWS_PER_INPUT_FOR_SHARES = 25;
const SHARE_PENALTY: f64 = 0.5;

// Steps follow only the gradient's sign (Rprop). They grow while the sign stays, and shrink when it flips.
const SCALE_STEP: f64 = 0.2;
const NOISE_STEP: f64 = 0.4;
const SHARE_STEP: f64 = 0.03;
const MAX_STEP_GROWTH: f64 = 3.5;

function searchOf(rebuild: Rebuild): Search {
  const fit = autoState().fit;
  const limit = rebuild.rows <= FEW_ROWS ? UNEXPLAINED_WITH_FEW_ROWS : UNEXPLAINED_TO_GO_ON;
  const isGood = fit.placedFields > 1 && fit.unexplained < limit;
  if (rebuild.startsAfresh || !isGood) return Search.fresh;
  return rebuild.rows <= MAX_BLOCKS * BLOCK_ROWS ? Search.growing : Search.settled;
}

function forSearch(values: usize, search: Search): f64 {
  return changetype<Vector>(values)[search];
}

function searchedRows(rebuild: Rebuild): i32 {
  return min(rebuild.rows, MAX_BLOCKS * BLOCK_ROWS);
}

function blockCount(rebuild: Rebuild): i32 {
  return divideUp(searchedRows(rebuild), BLOCK_ROWS);
}

function blockAt(index: i32): Block {
  return changetype<Block>(currentRebuild().blocks[index]);
}

/** A constant input gets the scale 0, so that the number of such inputs does not matter. */
function scaleOf(fit: Fit, j: i32): f64 {
  return fit.deviation[j] > 0 ? exp(fit.hyperparameters.metricTerms.row(j)[j]) / sqrt(<f64>nIn) : 0;
}

function updateTransform(rebuild: Rebuild): void {
  const fit = rebuild.fit;
  for (let j = 0; j < nIn; j++) {
    const scale = scaleOf(fit, j);
    for (let i = 0; i < nIn; i++)
      rebuild.transform.row(j)[i] =
        i == j ? scale : scale * fit.hyperparameters.metricTerms.row(j)[i];
  }
}

/**
 * Splits rows into blocks, again and again across the axis of u along which they vary most. Of rows
 * that are too many for one block, it takes a random half.
 * @param rows The rows' indices, which are put in the blocks' order.
 */
function splitRows(rows: Vector, count: i32, firstBlock: i32, blocks: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const block = blockAt(firstBlock);
  if (blocks == 1 && count < 2 * BLOCK_ROWS)
    return block.gather(rebuild, rows, min(count, BLOCK_ROWS));
  const z = space.matrix.reset(count, lineSize);
  for (let a = 0; a < count; a++) copy(z.row(a), rebuild.inputs.row(<i32>rows[a]), lineBytes);
  const u = rebuild.features;
  transformRows(u, z, count, rebuild.transform);
  const deviations = space.direction;
  measureColumns(u, count, nIn, space.offset, deviations);
  let axis = 0;
  for (let j = 1; j < nIn; j++) if (deviations[j] > deviations[axis]) axis = j;
  const keys = space.matrix.reset(1, count).row(0);
  for (let a = 0; a < count; a++) keys[a] = u.row(a)[axis];
  const lowBlocks = blocks / 2;
  const low = blocks == 1 ? count / 2 : (count * lowBlocks) / blocks;
  selectNth(keys, 0, count, low, rows);
  if (blocks == 1) {
    const isLow = uniform(rebuild.seed, -count - firstBlock / <f64>MAX_BLOCKS) < 0.5;
    return splitRows(rows.from(isLow ? 0 : <usize>low * 8), low, firstBlock, 1, space);
  }
  splitRows(rows, low, firstBlock, lowBlocks, space);
  splitRows(
    rows.from(<usize>low * 8),
    count - low,
    firstBlock + lowBlocks,
    blocks - lowBlocks,
    space,
  );
}

function startSearch(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const current = autoState().fit;
  const fit = rebuild.fit;
  fit.hyperparameters.copyFrom(current.hyperparameters);
  const isFresh = searchOf(rebuild) == Search.fresh;
  const kept = forSearch(SHARES_KEPT, searchOf(rebuild));
  for (let j = 0; j < nIn; j++)
    for (let i = 0; i < nIn; i++)
      fit.hyperparameters.metricTerms.row(j)[i] = isFresh
        ? 0
        : kept * current.hyperparameters.metricTerms.row(j)[i];
  fit.hyperparameters.logNoise = isFresh
    ? START_LOG_NOISE
    : min(current.hyperparameters.logNoise, MAX_START_LOG_NOISE);
  const isStuck = !(current.unexplained < UNEXPLAINED_TO_GO_ON);
  const narrowing = isStuck && uniform(rebuild.seed, -0.5) < 0.5 ? NARROW_START / nIn : 0;
  for (let j = 0; isFresh && j < nIn; j++) {
    const share = shareExplainedBy(rebuild, j, searchedRows(rebuild), space);
    fit.hyperparameters.metricTerms.row(j)[j] = Math.log(1 + nIn * share) / 2 + narrowing;
  }
  rebuild.steps.reset(2 * nIn + 2, nIn);
  rebuild.transform.reset(nIn, nIn);
  updateTransform(rebuild);

  while (rebuild.blocks.length < blockCount(rebuild))
    rebuild.blocks.push(changetype<usize>(Block.create()));
  // `nearest` is not in use yet, so it serves as scratch space.
  let pool = min(searchedRows(rebuild), rebuild.distinctRows);
  while (2 * pool <= min(rebuild.distinctRows, MAX_POOL_ROWS)) pool *= 2;
  copy(rebuild.nearest, rebuild.order, paddedBytes(pool));
  splitRows(rebuild.nearest, pool, 0, blockCount(rebuild), space);
}

enum Part {
  fillCovariance,
  factor,
  invert,
  multiply,
  differentiate,
}

function workOnBlock(item: i32, part: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const block = blockAt(item % blockCount(rebuild));
  const half = item / blockCount(rebuild);
  if (part == Part.fillCovariance)
    block.fillCovariance(rebuild.transform, exp(rebuild.fit.hyperparameters.logNoise));
  else if (part == Part.factor) block.factor();
  else if (part == Part.invert) block.invert(half);
  else if (part == Part.multiply) block.multiply(half);
  else block.differentiate();
}

/** The step for one parameter. Rows 2·row and 2·row + 1 of `steps` have its last size and direction. */
function stepFor(row: i32, column: i32, gradient: f64, firstSize: f64): f64 {
  const sizes = currentRebuild().steps.row(2 * row);
  const directions = currentRebuild().steps.row(2 * row + 1);
  const direction: f64 = gradient > 0 ? 1 : gradient < 0 ? -1 : 0;
  const agreement = direction * directions[column];
  const size = sizes[column]
    ? sizes[column]
    : firstSize * forSearch(STEP_SIZES, searchOf(currentRebuild()));
  const growth = agreement > 0 ? 1.3 : agreement < 0 ? 0.5 : 1;
  sizes[column] = min(size * growth, MAX_STEP_GROWTH * firstSize);
  directions[column] = agreement < 0 ? 0 : direction;
  return directions[column] * sizes[column];
}

/** The sum over the blocks of the gradient by A[j][i], or of its variance. */
function summed(j: i32, i: i32, ofVariance: bool): f64 {
  let sum = 0.0;
  for (let index = 0; index < blockCount(currentRebuild()); index++) {
    const matrix = ofVariance ? blockAt(index).variance : blockAt(index).gradient;
    sum += matrix.row(j)[nIn <= MAX_DENSE_INPUTS ? i : 0];
  }
  return sum;
}

function stepShare(fit: Fit, j: i32, i: i32, scale: f64): void {
  const share = fit.hyperparameters.metricTerms.row(j)[i];
  const gradient = scale * summed(j, i, false) - SHARE_PRIOR * share;
  const penalty = SHARE_PENALTY * scale * sqrt(summed(j, i, true));
  const pull = share ? copysign(penalty, share) : within(gradient, -penalty, penalty);
  const next = share + stepFor(j, i, gradient - pull, SHARE_STEP);
  fit.hyperparameters.metricTerms.row(j)[i] = next * share < 0 ? 0 : next;
}

function stepMetric(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  const isDense = nIn <= MAX_DENSE_INPUTS;
  const learnsShares = isDense && rebuild.rows >= ROWS_PER_INPUT_FOR_SHARES * nIn;
  for (let j = 0; j < nIn; j++) {
    const scale = scaleOf(fit, j);
    const terms = fit.hyperparameters.metricTerms.row(j);
    let gradient = -SCALE_PRIOR * terms[j];
    for (let i = 0; i < nIn; i++) {
      if (isDense || i == j) gradient += rebuild.transform.row(j)[i] * summed(j, i, false);
      if (learnsShares && i != j) stepShare(fit, j, i, scale);
    }
    terms[j] = within(terms[j] + stepFor(j, j, gradient, SCALE_STEP), -MAX_LOG, MAX_LOG);
  }
  let gradient = -NOISE_PRIOR * (fit.hyperparameters.logNoise - START_LOG_NOISE);
  for (let index = 0; index < blockCount(rebuild); index++)
    gradient += exp(fit.hyperparameters.logNoise) * blockAt(index).noiseGradient;
  const logNoise = fit.hyperparameters.logNoise + stepFor(nIn, 0, gradient, NOISE_STEP);
  fit.hyperparameters.logNoise = within(logNoise, MIN_LOG_NOISE, MAX_LOG);
  updateTransform(rebuild);
}

function setMetric(_item: i32, _round: i32, space: Scratch): void {
  const A = currentRebuild().transform.reset(nIn, nIn);
  updateTransform(currentRebuild());
  const metric = currentRebuild().fit.metric.reset(nIn, lineSize);
  if (nIn > MAX_DENSE_INPUTS) {
    for (let j = 0; j < nIn; j++) metric.row(j)[j] = A.row(j)[j] * A.row(j)[j];
    return;
  }
  const columns = space.matrix.reset(nIn, nIn);
  for (let j = 0; j < nIn; j++) for (let i = 0; i < nIn; i++) columns.row(i)[j] = A.row(j)[i];
  addProducts(metric, 1, columns, columns, 0, nIn, 0, nIn, 0, nIn);
}

/** @param isThorough Whether it may take as long as a fresh start. */
export function planMetricSearch(rebuild: Rebuild, isThorough: bool): void {
  const plan = rebuild.plan;
  const blocks = blockCount(rebuild);
  const size = <f64>searchedRows(rebuild) / blocks;
  const inputs = <f64>nIn;
  const pairs = (size * size) / 2;
  plan.add(startSearch, 1, inputs * (inputs + <f64>min(rebuild.rows, MAX_POOL_ROWS) * 150));
  const steps = forSearch(STEP_COUNTS, isThorough ? Search.fresh : searchOf(rebuild));
  for (let step = 0; step < steps; step++) {
    plan.add(workOnBlock, blocks, pairs * (2 * inputs + EXP_WORK + 20), Part.fillCovariance);
    const cubic = pairs * (size / 3 + 15);
    plan.add(workOnBlock, blocks, cubic, Part.factor);
    plan.add(workOnBlock, 2 * blocks, cubic / 2, Part.invert);
    plan.add(workOnBlock, 2 * blocks, cubic / 2, Part.multiply);
    plan.add(workOnBlock, blocks, pairs * (2 * inputs + 4 * nOut + 15), Part.differentiate);
    plan.add(stepMetric, 1, 50 * inputs * inputs);
  }
}

/** Plans to make D from the new fit's hyperparameters. */
export function planMetric(rebuild: Rebuild): void {
  rebuild.plan.add(setMetric, 1, <f64>nIn * nIn * min(nIn, MAX_DENSE_INPUTS));
}

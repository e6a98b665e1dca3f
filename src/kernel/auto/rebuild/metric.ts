// Learns the fields' metric, as the most likely one of a Gaussian process on up to 1,024 rows.
//
// D = AᵀA. Row j of A is input j plus a share of each other input, times a scale. `metricTerms` has the shares,
// and on its diagonal the logarithms of the scales, counted from 1/√nIn.

import { Matrix, addProducts } from '../../algebra/matrix';
import { exp } from '../../math/exp';
import { divideUp, within } from '../../math/finite';
import { uniform } from '../../math/random';
import { List } from '../../memory/heap';
import { create, lineSize, nIn, nOut, uses } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { MAX_DENSE_INPUTS } from '../lasting/fields';
import { Lasting } from '../lasting/lasting';
import { Scratch } from '../scratch';
import { shareExplainedBy } from './first-guess';
import { BLOCK_ROWS, Block } from './likelihood';
import { EXP_WORK } from './plan';
import { Kind, Rebuild } from './rebuild';

/**
 * The rows are split into blocks, which count as independent. On a path, those of a block are random ones and lie far
 * apart, so that neighbours cannot vouch for each other.
 */
const MAX_BLOCKS = 4;
const MAX_PARTS = 16;

// A metric that was learned from few rows is often wrong in a way that more steps do not fix. So the search
// starts afresh unless the fit explains enough of the line's residual (with few rows, nearly all of it).
// Otherwise it continues from the last metric, shrunk a little toward the initial one, so that an input that
// was dropped can come back.
const FEW_ROWS = 300;
const UNEXPLAINED_WITH_FEW_ROWS: f64 = 0.03;
const UNEXPLAINED_TO_GO_ON: f64 = 0.8;
const FRESH_STEPS = 18;
const FURTHER_STEPS = 7;
const SHARE_KEPT: f64 = 0.97;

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
// is pulled to 0 by its gradient's standard error, as in the lasso.
const ROWS_PER_INPUT_FOR_SHARES = 25;

// Steps follow only the gradient's sign (Rprop). They grow while the sign stays, and shrink when it flips.
const SCALE_STEP: f64 = 0.2;
const NOISE_STEP: f64 = 0.4;
const SHARE_STEP: f64 = 0.03;
const MAX_STEP_GROWTH: f64 = 3.5;

@unmanaged
export class MetricSearch {
  rebuild: Rebuild;
  blocks: List<Block>;
  blockCount: i32;
  /** A */
  transform: Matrix;
  /** The size and the direction of the last step of each of the metric's terms, and of the noise. */
  steps: Matrix;

  static create(rebuild: Rebuild): MetricSearch {
    const search = create<MetricSearch>();
    search.rebuild = rebuild;
    search.blocks = create<List<Block>>();
    search.transform = Matrix.create();
    search.steps = Matrix.create();
    return search;
  }

  get found(): Lasting {
    return this.rebuild.next;
  }

  get isFresh(): bool {
    const rebuild = this.rebuild;
    const limit = rebuild.end <= FEW_ROWS ? UNEXPLAINED_WITH_FEW_ROWS : UNEXPLAINED_TO_GO_ON;
    const isGood = rebuild.current.exists && rebuild.current.unexplained < limit;
    return rebuild.startsAfresh || rebuild.current.isCautious || !isGood;
  }

  /** A constant input gets the scale 0, so that the number of such inputs does not matter. */
  scaleOf(j: i32): f64 {
    const varies = this.rebuild.next.scaling.deviation[j] > 0;
    return varies ? exp(this.found.metricTerms.row(j)[j]) / sqrt(<f64>nIn) : 0;
  }

  updateTransform(): Matrix {
    const A = this.transform.reset(nIn, nIn);
    for (let j = 0; j < nIn; j++) {
      const scale = this.scaleOf(j);
      for (let i = 0; i < nIn; i++)
        A.row(j)[i] = i == j ? scale : scale * this.found.metricTerms.row(j)[i];
    }
    return A;
  }

  /** The sum over the blocks of the gradient by A[j][i], or of its variance. */
  summed(j: i32, i: i32, ofVariance: bool): f64 {
    let sum = 0.0;
    for (let index = 0; index < this.blockCount; index++) {
      const matrix = ofVariance ? this.blocks[index].variance : this.blocks[index].gradient;
      sum += matrix.row(j)[nIn <= MAX_DENSE_INPUTS ? i : 0];
    }
    return sum;
  }

  /** The step for one parameter. Rows 2·row and 2·row + 1 of `steps` have its last size and direction. */
  stepFor(row: i32, column: i32, gradient: f64, firstSize: f64): f64 {
    const sizes = this.steps.row(2 * row);
    const directions = this.steps.row(2 * row + 1);
    const direction: f64 = gradient > 0 ? 1 : gradient < 0 ? -1 : 0;
    const agreement = direction * directions[column];
    const size = sizes[column] ? sizes[column] : firstSize;
    const growth = agreement > 0 ? 1.3 : agreement < 0 ? 0.5 : 1;
    sizes[column] = min(size * growth, MAX_STEP_GROWTH * firstSize);
    directions[column] = agreement < 0 ? 0 : direction;
    return directions[column] * sizes[column];
  }
}

function startSearch(search: MetricSearch, _from: i32, _to: i32, space: Scratch): void {
  const rebuild = search.rebuild;
  const found = search.found;
  const terms = found.metricTerms;
  const isFresh = search.isFresh;
  const rows = min(rebuild.used.split, MAX_BLOCKS * BLOCK_ROWS);
  const isStuck = !(found.unexplained < UNEXPLAINED_TO_GO_ON);
  const narrowing = isStuck && uniform(rebuild.beganAt, -0.5) < 0.5 ? NARROW_START / nIn : 0;
  for (let j = 0; j < nIn; j++) {
    for (let i = 0; i < nIn; i++) terms.row(j)[i] = isFresh ? 0 : SHARE_KEPT * terms.row(j)[i];
    if (!isFresh || !uses(Mechanism.firstGuess)) continue;
    terms.row(j)[j] = Math.log(1 + nIn * shareExplainedBy(rebuild, j, rows, space)) / 2 + narrowing;
  }
  found.logNoise = isFresh ? START_LOG_NOISE : min(found.logNoise, MAX_START_LOG_NOISE);
  search.steps.reset(2 * nIn + 2, nIn);
  search.updateTransform();

  search.blockCount = rebuild.next.isCautious ? 0 : divideUp(rows, BLOCK_ROWS);
  while (search.blocks.length < search.blockCount) search.blocks.push(Block.create());
  // In a table, a block takes its rows from some of the groups only, since denser rows show finer detail.
  const indices = space.matrix.reset(1, BLOCK_ROWS).row(0);
  const parts = max(search.blockCount, min(rebuild.used.split / BLOCK_ROWS, MAX_PARTS));
  for (let block = 0; block < search.blockCount; block++) {
    let size = 0;
    for (let i = 0; i < rebuild.used.split && size < BLOCK_ROWS; i++) {
      const key =
        rebuild.isTable && parts > MAX_BLOCKS ? <i32>rebuild.groups[<i32>rebuild.origins[i]] : i;
      if (key % parts == block || i == block) indices[size++] = i;
    }
    search.blocks[block].gather(rebuild, indices, size);
  }
}

function factorBlocks(search: MetricSearch, from: i32, to: i32, _space: Scratch): void {
  for (let i = from; i < min(to, search.blockCount); i++) {
    search.blocks[i].fillCovariance(search.transform, exp(search.found.logNoise));
    search.blocks[i].factor();
  }
}

function invertHalves(search: MetricSearch, from: i32, to: i32, _space: Scratch): void {
  for (let i = from; i < min(to, 2 * search.blockCount); i++) search.blocks[i / 2].invert(i % 2);
}

function multiplyHalves(search: MetricSearch, from: i32, to: i32, _space: Scratch): void {
  for (let i = from; i < min(to, 2 * search.blockCount); i++) search.blocks[i / 2].multiply(i % 2);
}

function differentiateBlocks(search: MetricSearch, from: i32, to: i32, _space: Scratch): void {
  for (let i = from; i < min(to, search.blockCount); i++) search.blocks[i].differentiate();
}

function stepShare(search: MetricSearch, j: i32, i: i32, scale: f64): void {
  const share = search.found.metricTerms.row(j)[i];
  const gradient = scale * search.summed(j, i, false) - SHARE_PRIOR * share;
  const penalty = scale * sqrt(search.summed(j, i, true));
  const pull = share ? copysign(penalty, share) : within(gradient, -penalty, penalty);
  const next = share + search.stepFor(j, i, gradient - pull, SHARE_STEP);
  search.found.metricTerms.row(j)[i] = next * share < 0 ? 0 : next;
}

function stepMetric(search: MetricSearch, _from: i32, _to: i32, _space: Scratch): void {
  const found = search.found;
  const isDense = nIn <= MAX_DENSE_INPUTS;
  const hasRows = search.rebuild.used.count >= ROWS_PER_INPUT_FOR_SHARES * nIn;
  const learnsShares = isDense && hasRows && uses(Mechanism.tilt);
  for (let j = 0; j < nIn; j++) {
    const scale = search.scaleOf(j);
    const terms = found.metricTerms.row(j);
    let gradient = -SCALE_PRIOR * terms[j];
    for (let i = 0; i < nIn; i++) {
      if (isDense || i == j) gradient += search.transform.row(j)[i] * search.summed(j, i, false);
      if (learnsShares && i != j) stepShare(search, j, i, scale);
    }
    terms[j] = within(terms[j] + search.stepFor(j, j, gradient, SCALE_STEP), -MAX_LOG, MAX_LOG);
  }
  let gradient = -NOISE_PRIOR * (found.logNoise - START_LOG_NOISE);
  for (let index = 0; index < search.blockCount; index++)
    gradient += exp(found.logNoise) * search.blocks[index].noiseGradient;
  const logNoise = found.logNoise + search.stepFor(nIn, 0, gradient, NOISE_STEP);
  found.logNoise = within(logNoise, MIN_LOG_NOISE, MAX_LOG);
  search.updateTransform();
}

function setMetric(search: MetricSearch, _from: i32, _to: i32, space: Scratch): void {
  const rebuild = search.rebuild;
  const terms = search.found.metricTerms;
  if (rebuild.next.isCautious) terms.reset(nIn, nIn);
  // What was learned of an input that only jittered says nothing now, so it waits for the next search.
  for (let j = 0; rebuild.kind == Kind.placing && !rebuild.next.isCautious && j < nIn; j++) {
    if (!(rebuild.next.scaling.deviation[j] > 1e4 * rebuild.current.scaling.deviation[j])) continue;
    for (let i = 0; i < nIn; i++) terms.row(i)[j] = i == j ? -MAX_LOG : 0;
  }
  const A = search.updateTransform();
  const metric = search.rebuild.next.sharp.fields.metric.reset(nIn, lineSize);
  if (nIn > MAX_DENSE_INPUTS) {
    for (let j = 0; j < nIn; j++) metric.row(j)[j] = A.row(j)[j] * A.row(j)[j];
    return;
  }
  const columns = space.matrix.reset(nIn, nIn);
  for (let j = 0; j < nIn; j++) for (let i = 0; i < nIn; i++) columns.row(i)[j] = A.row(j)[i];
  addProducts(metric, 1, columns, columns, 0, nIn, 0, nIn, 0, nIn);
}

export function planMetricSearch(search: MetricSearch): void {
  const rebuild = search.rebuild;
  const plan = rebuild.plan;
  const rows = min(rebuild.end, MAX_BLOCKS * BLOCK_ROWS);
  const blocks = divideUp(rows, BLOCK_ROWS);
  const size = <f64>rows / blocks;
  const inputs = <f64>nIn;
  const pairs = (size * size) / 2;
  const cubic = pairs * (size / 3 + 15);
  plan.once(startSearch, search, inputs * (inputs + <f64>rows * 50));
  for (
    let step = search.isFresh || rebuild.isRefit ? FRESH_STEPS : FURTHER_STEPS;
    step > 0;
    step--
  ) {
    plan.each(factorBlocks, search, blocks, pairs * (2 * inputs + EXP_WORK + 20) + cubic);
    plan.each(invertHalves, search, 2 * blocks, cubic / 2);
    plan.each(multiplyHalves, search, 2 * blocks, cubic / 2);
    plan.each(differentiateBlocks, search, blocks, pairs * (2 * inputs + 4 * nOut + 15));
    plan.once(stepMetric, search, 50 * inputs * inputs);
  }
}

/** Plans to make D from the new terms. */
export function planMetric(search: MetricSearch): void {
  search.rebuild.plan.once(setMetric, search, <f64>nIn * nIn * min(nIn, MAX_DENSE_INPUTS));
}

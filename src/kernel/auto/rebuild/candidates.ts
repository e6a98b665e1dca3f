// Chooses between a joint fit and local ones, and the local fields' width and ridge, by their checked errors.

import { within } from '../../math/finite';
import { uniform } from '../../math/random';
import { nIn } from '../../memory/layout';
import { MAX_DENSE_INPUTS } from '../sharp/fit';
import { Scratch } from '../scratch';
import { autoState } from '../state';
import { checkedError, meanActive, planCheck } from './checks';
import { planJoint } from './joint';
import { planLocalFit, startLocalFit } from './local';
import { Rebuild, currentRebuild } from './rebuild';

/** With fewer rows than this for each field, the joint fit is the better one. */
const ROWS_PER_LOCAL_FIELD = 3;
/** On a path, a joint fit's error counts this much more: it extrapolates worse, and has no leverage in the gate. */
const LOCAL_GAIN_ON_PATHS: f64 = 3;
/** Local fields are made narrower while a row activates more than this many, to limit the cost. */
const MAX_ACTIVE: f64 = 100;

const WIDTH_FACTOR: f64 = 1.4;
const MIN_WIDTH: f64 = 0.05;
const MAX_WIDTH: f64 = 1.5;
const RIDGE_FACTOR: f64 = 4;
const MIN_RIDGE: f64 = 1e-6;
const MAX_RIDGE: f64 = 100;

/** Each search goes on from the last, so it tries only a few neighbours of the current fit's values. */
enum Candidate {
  same,
  lessRidge,
  moreRidge,
  otherWidth,
}

export function mayBeLocal(rebuild: Rebuild): bool {
  return nIn <= MAX_DENSE_INPUTS && rebuild.rows >= ROWS_PER_LOCAL_FIELD * rebuild.fields;
}

function scoreJoint(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  rebuild.jointError = checkedError(rebuild) * (1 + LOCAL_GAIN_ON_PATHS * rebuild.continuity);
}

function startCandidate(_item: i32, candidate: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const best = rebuild.bestLocal;
  let width = autoState().fit.hyperparameters.width;
  let ridge = autoState().fit.hyperparameters.ridge;
  if (candidate == Candidate.same) rebuild.summedWidth = 0;
  if (candidate == Candidate.lessRidge) ridge /= RIDGE_FACTOR;
  if (candidate == Candidate.moreRidge) ridge *= RIDGE_FACTOR;
  if (candidate == Candidate.otherWidth) {
    const widens = best.active < MAX_ACTIVE / 2 && uniform(rebuild.seed, -1) < 0.5;
    width *= widens ? WIDTH_FACTOR : 1 / WIDTH_FACTOR;
    ridge = best.ridge;
  }
  startLocalFit(rebuild, within(width, MIN_WIDTH, MAX_WIDTH), within(ridge, MIN_RIDGE, MAX_RIDGE));
}

function scoreCandidate(_item: i32, candidate: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const best = rebuild.bestLocal;
  const error = checkedError(rebuild);
  const mustNarrow = candidate == Candidate.otherWidth && best.active > MAX_ACTIVE;
  if (candidate != Candidate.same && error >= best.error && !mustNarrow) return;
  best.error = error;
  best.active = meanActive(rebuild);
  best.width = rebuild.fit.hyperparameters.width;
  best.ridge = rebuild.fit.hyperparameters.ridge;
}

function takeBest(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const hyperparameters = rebuild.fit.hyperparameters;
  hyperparameters.isJoint = rebuild.comparesKinds && rebuild.jointError < rebuild.bestLocal.error;
  hyperparameters.width = rebuild.bestLocal.width;
  hyperparameters.ridge = rebuild.bestLocal.ridge;
}

/** Plans the comparison of the candidates. The winner ends up in the new fit's hyperparameters. */
export function planCandidates(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  if (rebuild.comparesKinds) {
    planJoint(rebuild);
    planCheck(rebuild, true);
    plan.add(scoreJoint, 1, rebuild.rows);
  }
  for (let candidate = Candidate.same; candidate <= Candidate.otherWidth; candidate++) {
    plan.add(startCandidate, 1, 0, candidate);
    planLocalFit(rebuild, candidate == Candidate.same || candidate == Candidate.otherWidth);
    planCheck(rebuild, false);
    plan.add(scoreCandidate, 1, 0, candidate);
  }
  plan.add(takeBest, 1, 0);
}

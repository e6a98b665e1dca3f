// Tries the joint fit and some local ones, and leaves the best in the new fit.

import { within } from '../../math/finite';
import { uniform } from '../../math/random';
import { nIn } from '../../memory/layout';
import { MAX_DENSE_INPUTS } from '../fit';
import { Scratch } from '../scratch';
import { autoState } from '../state';
import { planCheck, startChecks, takeFindings } from './checks';
import { planJoint, takeJointSolution, takingWork } from './joint';
import { MAX_MEAN_ACTIVE, planLocalFit, startLocalFit } from './local';
import { Rebuild, currentRebuild } from './rebuild';

/** With fewer rows than this for each field, the joint fit is the better one. */
const ROWS_PER_LOCAL_FIELD = 3;

/** While the fit is local, a joint one is tried only so often, since that doubles the cost. */
const REBUILDS_PER_COMPARISON: f64 = 3;

const START_WIDTH: f64 = 0.5;
const WIDTH_FACTOR: f64 = 1.4;
const MIN_WIDTH: f64 = 0.05;
const MAX_WIDTH: f64 = 1.5;
const START_RIDGE: f64 = 0.3;
const RIDGE_FACTOR: f64 = 4;
const MIN_RIDGE: f64 = 1e-6;
const MAX_RIDGE: f64 = 100;

/** The search goes on from one rebuild to the next, so each tries only a few neighbours of the last best. */
enum Candidate {
  same,
  lessRidge,
  moreRidge,
  otherWidth,
}

function startCandidate(_item: i32, candidate: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const best = rebuild.bestLocal;
  let width = best.width;
  let ridge = best.ridge;
  if (candidate == Candidate.same) rebuild.summedWidth = 0;
  else if (candidate == Candidate.lessRidge) ridge /= RIDGE_FACTOR;
  else if (candidate == Candidate.moreRidge) ridge = lastRidge() * RIDGE_FACTOR;
  else if (best.active < MAX_MEAN_ACTIVE / 2 && uniform(rebuild.seed, -1) < 0.5)
    width *= WIDTH_FACTOR;
  else width /= WIDTH_FACTOR;
  startLocalFit(rebuild, within(width, MIN_WIDTH, MAX_WIDTH), within(ridge, MIN_RIDGE, MAX_RIDGE));
}

function lastRidge(): f64 {
  return autoState().fit.fields ? autoState().fit.ridge : START_RIDGE;
}

function startSearch(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const best = rebuild.bestLocal;
  best.error = rebuild.jointError = Infinity;
  best.active = 0;
  rebuild.fit.isJoint = true;
  startChecks(rebuild);
  best.width = rebuild.fit.width = autoState().fit.fields ? autoState().fit.width : START_WIDTH;
  best.ridge = rebuild.fit.ridge = lastRidge();
}

function takeBest(item: i32, round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const best = rebuild.bestLocal;
  if (best.error <= rebuild.jointError) return startLocalFit(rebuild, best.width, best.ridge);
  takeJointSolution(item, round, space);
  rebuild.fit.width = best.width;
  rebuild.fit.ridge = best.ridge;
}

export function planCandidates(rebuild: Rebuild, isThorough: bool): void {
  const plan = rebuild.plan;
  plan.add(startSearch, 1, 0);
  const mayBeLocal =
    nIn <= MAX_DENSE_INPUTS && rebuild.rows >= ROWS_PER_LOCAL_FIELD * rebuild.fields;
  const triesBoth = isThorough || autoState().rebuilds % REBUILDS_PER_COMPARISON == 0;
  if (!mayBeLocal || triesBoth || autoState().fit.isJoint) {
    planJoint(rebuild);
    planCheck(rebuild, true);
  }
  if (mayBeLocal) planLocalCandidates(rebuild);
  plan.add(takeFindings, 1, 0);
}

function planLocalCandidates(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  for (let candidate = Candidate.same; candidate <= Candidate.otherWidth; candidate++) {
    plan.add(startCandidate, 1, 0, candidate);
    planLocalFit(rebuild, candidate == Candidate.same || candidate == Candidate.otherWidth);
    planCheck(rebuild, false);
  }
  plan.add(takeBest, 1, takingWork(rebuild));
  planLocalFit(rebuild, true);
}

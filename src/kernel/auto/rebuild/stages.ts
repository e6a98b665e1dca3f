// The stages of a search and of a fit, in order.

import { Scratch } from '../scratch';
import { autoState } from '../state';
import { mayBeLocal, planCandidates } from './candidates';
import { planCentres } from './centres';
import { planCheck, planFindings } from './checks';
import { planJoint } from './joint';
import { planLocalFit, startLocalFit } from './local';
import { planLocalErrors } from './local-errors';
import { Rebuild, currentRebuild } from './rebuild';
import { planMetric, planMetricSearch } from './metric';
import { planStandardising } from './standardising';

/** @param isThorough Whether it may take more steps than usual. */
export function planSearch(rebuild: Rebuild, isThorough: bool): void {
  rebuild.plan.clear();
  planStandardising(rebuild);
  planMetricSearch(rebuild, isThorough);
  if (!mayBeLocal(rebuild) || (autoState().fit.isJoint && !rebuild.comparesKinds)) return;
  planMetric(rebuild);
  planCentres(rebuild);
  planCandidates(rebuild);
}

export function makesJointFit(rebuild: Rebuild): bool {
  return autoState().hyperparameters.isJoint || !mayBeLocal(rebuild);
}

function takeHyperparameters(_item: i32, _round: i32, _space: Scratch): void {
  currentRebuild().fit.hyperparameters.copyFrom(autoState().hyperparameters);
}

function startChosenLocalFit(_item: i32, _round: i32, _space: Scratch): void {
  currentRebuild().summedWidth = 0;
  startLocalFit(
    currentRebuild(),
    autoState().hyperparameters.width,
    autoState().hyperparameters.ridge,
  );
}

/** All of a fit but its comparison with the current one. */
export function planFit(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  plan.clear();
  plan.add(takeHyperparameters, 1, 0);
  planStandardising(rebuild);
  planMetric(rebuild);
  planCentres(rebuild);
  if (makesJointFit(rebuild)) {
    planJoint(rebuild);
  } else {
    plan.add(startChosenLocalFit, 1, 0);
    planLocalFit(rebuild, true);
  }
  planCheck(rebuild, makesJointFit(rebuild));
  planFindings(rebuild);
  planLocalErrors(rebuild);
}

// The stages of a search and of a fit, in order.

import { Scratch } from '../scratch';
import { autoState } from '../state';
import { mayBeLocal, planCandidates } from './candidates';
import { planCentres } from './centres';
import { planCheck, planFindings } from './checks';
import { planJoint } from './joint';
import { planLocalFit, startLocalFit } from './local';
import { Rebuild, currentRebuild } from './rebuild';
import { planMetric, planShapeSearch } from './shape';
import { planTable } from './table';

/** @param isThorough Whether it may take more steps than usual. */
export function planSearch(rebuild: Rebuild, isThorough: bool): void {
  rebuild.plan.clear();
  planTable(rebuild);
  planShapeSearch(rebuild, isThorough);
  if (!mayBeLocal(rebuild) || (autoState().fit.isJoint && !rebuild.comparesKinds)) return;
  planMetric(rebuild);
  planCentres(rebuild);
  planCandidates(rebuild);
}

export function makesJointFit(rebuild: Rebuild): bool {
  return autoState().recipe.isJoint || !mayBeLocal(rebuild);
}

function takeRecipe(_item: i32, _round: i32, _space: Scratch): void {
  currentRebuild().fit.recipe.copyFrom(autoState().recipe);
}

function startChosenLocalFit(_item: i32, _round: i32, _space: Scratch): void {
  currentRebuild().summedWidth = 0;
  startLocalFit(currentRebuild(), autoState().recipe.width, autoState().recipe.ridge);
}

/** All of a fit but its trial. */
export function planFit(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  plan.clear();
  plan.add(takeRecipe, 1, 0);
  planTable(rebuild);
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
}

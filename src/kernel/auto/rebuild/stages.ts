// The stages of a rebuild, in order.

import { create, nIn, nOut, uses } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { MAX_DENSE_INPUTS } from '../lasting/fields';
import { Scratch } from '../scratch';
import { measuringWork, mostFields, planAssigning, planCentres } from './centres';
import { planContradictions } from './contradictions';
import { planFindings } from './findings';
import { planGroups } from './groups';
import { JointFitting, planJointFinish, planJointSolution, planJointSums } from './joint';
import { planLocalSolution, planLocalSums } from './local';
import { MetricSearch, planMetric, planMetricSearch } from './metric';
import { planOutliers } from './outliers';
import { EXP_WORK } from './plan';
import { Kind, Rebuild } from './rebuild';
import { planStandardising } from './standardising';
import { Trials, planTrials } from './trials';

/** With fewer rows than this for each field, the joint fit is the better one. */
const ROWS_PER_LOCAL_FIELD = 3;

/** @param isLocal 1 if the sharp fit starts out as a local one. */
function start(rebuild: Rebuild, isLocal: i32, _to: i32, _space: Scratch): void {
  rebuild.next.inherit(rebuild.current);
  rebuild.next.hyperparameters.isLocal = isLocal == 1;
  rebuild.hasOutgrownSearch = false;
  rebuild.resetPerRow();
}

/** Plans rebuilds, and holds what their stages work in. */
@unmanaged
export class Stages {
  private rebuild: Rebuild;
  private search: MetricSearch;
  private broad: JointFitting;
  private joint: JointFitting;
  private trials: Trials;

  static create(rebuild: Rebuild): Stages {
    const stages = create<Stages>();
    stages.rebuild = rebuild;
    stages.search = MetricSearch.create(rebuild);
    stages.broad = JointFitting.create(rebuild, true);
    stages.joint = JointFitting.create(rebuild, false);
    stages.trials = Trials.create(rebuild);
    return stages;
  }

  plan(): void {
    const rebuild = this.rebuild;
    const kind = rebuild.kind;
    const fields = mostFields(rebuild) + rebuild.mostGroups;
    const predictionWork = measuringWork(fields) + fields * (2 * EXP_WORK + 3 * nOut);
    const hasRowsForLocal = rebuild.end >= ROWS_PER_LOCAL_FIELD * mostFields(rebuild);
    const mayBeLocal = nIn <= MAX_DENSE_INPUTS && hasRowsForLocal && uses(Mechanism.localFits);
    const wasLocal = rebuild.current.isLocal && mayBeLocal;
    const withJoint = !wasLocal || kind == Kind.comparison;
    const withLocal = wasLocal || (mayBeLocal && kind == Kind.comparison);

    rebuild.plan.clear();
    rebuild.plan.once(start, rebuild, predictionWork, <i32>!withJoint);
    planOutliers(rebuild);
    planGroups(rebuild);
    planContradictions(rebuild);
    planStandardising(rebuild);
    if (kind >= Kind.search) planMetricSearch(this.search);
    planMetric(this.search);
    planCentres(rebuild);
    planJointSums(this.broad, false);
    if (withJoint) planJointSums(this.joint, false);
    if (withLocal) planAssigning(rebuild);
    if (kind >= Kind.search) {
      planJointSolution(this.broad);
      if (withJoint) planJointSolution(this.joint);
      planTrials(this.trials, withJoint, withLocal, predictionWork);
    }
    planJointFinish(this.broad);
    if (withJoint) planJointFinish(this.joint);
    if (withLocal) {
      planLocalSums(rebuild, true);
      planLocalSolution(rebuild);
    }
    planFindings(rebuild, predictionWork);
    rebuild.isPlanned = true;
  }
}

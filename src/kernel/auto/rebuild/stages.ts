// The stages of a rebuild, in order.

import { create, nOut } from '../../memory/layout';
import { Scratch } from '../scratch';
import { measuringWork, mostFields, planCentres } from './centres';
import { planContradictions } from './contradictions';
import { planFindings } from './findings';
import { planGroups } from './groups';
import { Fitting, planFitFinish, planFitSolution, planFitSums } from './fitting';
import { MetricSearch, planMetric, planMetricSearch } from './metric';
import { planOutliers } from './outliers';
import { EXP_WORK } from './plan';
import { Kind, Rebuild } from './rebuild';
import { planStandardising } from './standardising';
import { Trials, planTrials } from './trials';

function start(rebuild: Rebuild, _from: i32, _to: i32, _space: Scratch): void {
  rebuild.next.inherit(rebuild.current);
  rebuild.hasOutgrownSearch = false;
  rebuild.resetPerRow();
}

/** Plans rebuilds, and holds what their stages work in. */
@unmanaged
export class Stages {
  private rebuild: Rebuild;
  private search: MetricSearch;
  private broad: Fitting;
  private sharp: Fitting;
  private trials: Trials;

  static create(rebuild: Rebuild): Stages {
    const stages = create<Stages>();
    stages.rebuild = rebuild;
    stages.search = MetricSearch.create(rebuild);
    stages.broad = Fitting.create(rebuild, true);
    stages.sharp = Fitting.create(rebuild, false);
    stages.trials = Trials.create(rebuild);
    return stages;
  }

  plan(): void {
    const rebuild = this.rebuild;
    const kind = rebuild.kind;
    const fields = mostFields(rebuild) + rebuild.mostGroups;
    const predictionWork = measuringWork(fields) + fields * (2 * EXP_WORK + 3 * nOut);

    rebuild.plan.clear();
    rebuild.plan.once(start, rebuild, predictionWork);
    planOutliers(rebuild);
    planGroups(rebuild);
    planContradictions(rebuild);
    planStandardising(rebuild);
    if (kind == Kind.search) planMetricSearch(this.search);
    planMetric(this.search);
    planCentres(rebuild);
    planFitSums(this.broad, false);
    planFitSums(this.sharp, false);
    if (kind == Kind.search) {
      planFitSolution(this.broad);
      planFitSolution(this.sharp);
      planTrials(this.trials, predictionWork);
    }
    planFitFinish(this.broad);
    planFitFinish(this.sharp);
    planFindings(rebuild, predictionWork);
    rebuild.isPlanned = true;
  }
}

// A pattern search: each thread tries one move away from the best candidate so far. A move that
// helps is made again, and when none helps the steps shrink. docs/tuning.md has the details.

import { columnLabels } from '../shape/column-names.js';
import { resolveSettings } from '../lwpr/settings/resolve.js';
import { messageOf } from '../base/errors.js';
import type { Pool } from '../pool/pool.js';
import { seeded } from '../base/random.js';
import {
  movesFor,
  initialCandidates,
  settingsOf,
  type Candidate,
  type Gradients,
  type Move,
} from './candidates.js';
import type { Report } from './report.js';
import type { Study } from './study.js';
import { NEGLIGIBLE_ERROR, Trial, type Stage } from './trial.js';

/** The share of the time budget that one trial may use. */
const TRIAL_SHARE = 1 / 12;
/** The share of the time budget that is reserved for training the best trial further. */
const FINAL_SHARE = 0.15;
/** A result counts as better only if it brings the cost below this fraction of the old one. */
const WORTHWHILE_GAIN = 0.995;
const SMALLEST_STEP = 0.2;
/**
 * Learned metrics and added directions need about this many samples to pay off, so a trial is not
 * judged to have stopped improving before then.
 */
const MIN_SAMPLES_FOR_PLATEAU = 20_000;

/** The stage with the lowest cost, where a later stage must be clearly better to count. */
function bestStage(stages: Stage[]): Stage {
  return stages.reduce((best, stage) => (stage.cost < WORTHWHILE_GAIN * best.cost ? stage : best));
}

/** Whether the trial has had enough samples, and its last two stages brought no improvement. */
function hasPlateaued({ stages, samples }: Trial): boolean {
  return (
    samples >= MIN_SAMPLES_FOR_PLATEAU && stages.indexOf(bestStage(stages)) < stages.length - 2
  );
}

interface BestTrial {
  trial: Trial;
  stage: Stage;
  gradients: Gradients;
}

export class Search {
  private readonly start = performance.now();
  private readonly initialCandidates: Candidate[];
  private readonly moves: Move[];
  private untried: Move[] = [];
  private step = 1;
  private hasImproved = true;
  private readonly seen = new Set<string>();
  private readonly trials: Report['trials'] = [];
  private readonly running = new Set<Promise<unknown>>();
  private bestTrial?: BestTrial;
  private result?: Stage;
  private status: Report['status'] = 'running';
  private failure?: string;
  private isStopped = false;
  /** Never rejects. */
  readonly finished: Promise<void>;

  constructor(
    private study: Study,
    private readonly pool: Pool,
  ) {
    this.initialCandidates = initialCandidates(study.shape.nIn);
    this.moves = movesFor(study.shape.nIn, seeded(study.options.seed));
    this.finished = this.run();
  }

  /** Ends the search early. The best trial so far becomes the result. */
  stop(): Promise<void> {
    this.isStopped = true;
    return this.finished;
  }

  /** The share of the budget that is spent. */
  private get spent(): number {
    return this.isStopped
      ? 1
      : (performance.now() - this.start) / 1000 / this.study.options.budgetSeconds;
  }

  private launch(work: Promise<void>): void {
    const watched: Promise<unknown> = work
      .catch((error: unknown) => (this.failure = messageOf(error)))
      .finally(() => this.running.delete(watched));
    this.running.add(watched);
  }

  private async run(): Promise<void> {
    // The first trial runs however short the budget, so that there is a result.
    for (let isFirst = true; isFirst || this.spent < 1 - FINAL_SHARE; isFirst = false) {
      const next = this.running.size < this.pool.size ? this.propose() : undefined;
      if (next) this.launch(this.runTrial(...next));
      else if (this.running.size) await Promise.race(this.running);
      else break;
    }
    await Promise.all(this.running);
    if (this.bestTrial) this.launch(this.trainFurther(this.bestTrial));
    await Promise.all(this.running);
    this.bestTrial?.trial.release();
    this.result = this.bestTrial?.stage;
    this.status = this.bestTrial ? 'done' : 'failed';
    // A finished search is kept for its report, which needs neither the model nor the rows.
    this.bestTrial = undefined;
    this.study = {
      ...this.study,
      train: new Float64Array(),
      heldOutX: new Float64Array(),
      heldOutY: new Float64Array(),
    };
  }

  /** The next candidate and the move that led to it, or undefined if there is none for now. */
  private propose(): [Candidate, Move?] | undefined {
    const initial = this.initialCandidates.shift();
    if (initial) return [initial];
    // Moves from the first candidate, with its single wide field, are of no use. So wait until a
    // few of the other initial candidates have results.
    if (!this.bestTrial || (this.running.size && this.trials.length < 3)) return undefined;
    const { trial, gradients } = this.bestTrial;
    for (;;) {
      if (!this.untried.length) {
        if (!this.hasImproved && (this.running.size || (this.step /= 2) < SMALLEST_STEP))
          return undefined;
        [this.untried, this.hasImproved] = [[...this.moves], false];
      }
      const move = this.untried.shift() as Move;
      const candidate = move.from(trial.candidate, this.step, gradients);
      if (candidate && !this.seen.has(JSON.stringify(settingsOf(candidate, this.study))))
        return [candidate, move];
    }
  }

  /**
   * Whether a trial would still be behind the best one if it kept improving at its latest rate for
   * two more stages.
   */
  private cannotCatchUp({ stages }: Trial): boolean {
    if (!this.bestTrial || stages.length < 2) return false;
    const [before, now] = stages.slice(-2).map(({ cost }) => cost);
    const ahead = bestStage(this.bestTrial.trial.stages.slice(0, stages.length + 2));
    return now * Math.min(1, now / before) ** 2 > 1.03 * ahead.cost;
  }

  private async runTrial(candidate: Candidate, move?: Move): Promise<void> {
    const origin = this.bestTrial;
    const trial = new Trial(candidate, this.study, this.pool);
    this.seen.add(JSON.stringify(trial.settings));
    try {
      const deadline = Math.min(this.spent + TRIAL_SHARE, 1 - FINAL_SHARE / 2);
      const shouldContinue = (): boolean => this.spent < deadline || trial.samples === 0;
      let dropped = false;
      while (
        !dropped &&
        !trial.isFinished &&
        (await trial.learnStage(shouldContinue)) &&
        !hasPlateaued(trial)
      )
        dropped = this.cannotCatchUp(trial);
      if (!trial.stages.length || trial.isTooLarge) await trial.measure();
      const stage = bestStage(trial.stages);
      this.record(stage, dropped || trial.isTooLarge);
      if (trial.isTooLarge || !this.beats(stage, this.bestTrial)) {
        // It beat the trial that it was derived from, so the move may also help the new best.
        if (move && !trial.isTooLarge && this.beats(stage, origin)) this.untried.unshift(move);
        return;
      }
      const gradients = await trial.gradients();
      if (!this.beats(stage, this.bestTrial)) return;
      this.bestTrial?.trial.release();
      this.bestTrial = { trial, stage, gradients };
      this.hasImproved = true;
      if (move) this.untried.unshift(move);
    } finally {
      if (this.bestTrial?.trial !== trial) trial.release();
    }
  }

  private beats(stage: Stage, bestTrial?: BestTrial): boolean {
    return !bestTrial || stage.cost < WORTHWHILE_GAIN * bestTrial.stage.cost;
  }

  private record({ settings, epochs, nmse, rmse, fields }: Stage, dropped: boolean): void {
    const fixed = [
      'nIn',
      'nOut',
      'inputs',
      'outputs',
      'firstHeader',
      'derivation',
      'normIn',
      'normOut',
      'maxFields',
    ];
    const searched = Object.entries(settings).filter(([name]) => !fixed.includes(name));
    this.trials.push({
      settings: Object.fromEntries(searched),
      epochs,
      nmse,
      rmse,
      fields,
      dropped,
    });
  }

  /**
   * Trains the best trial further, since its time limit may have stopped it while it was improving.
   */
  private async trainFurther(bestTrial: BestTrial): Promise<void> {
    const { trial } = bestTrial;
    while (
      !trial.isFinished &&
      !hasPlateaued(trial) &&
      (await trial.learnStage(() => this.spent < 1))
    ) {
      bestTrial.stage = bestStage(trial.stages);
    }
  }

  private notes(best?: Stage): string[] {
    const { inputs, shape, linearError, luck } = this.study;
    const names = columnLabels(resolveSettings(shape), 'inputs');
    const constant = names.filter((_, j) => inputs[j].isConstant);
    const isDone = this.status === 'done';
    return [
      ...this.study.notes,
      isDone &&
        best &&
        best.error > (1 - luck) * linearError - NEGLIGIBLE_ERROR &&
        'LWPR is no better than a linear fit on the held-out rows: the data may be linear, noisy or too few',
      isDone &&
        this.untried.length > 0 &&
        this.trials.length < 12 &&
        `there was time for only ${this.trials.length} trials; a larger budget may find better settings`,
      constant.length > 0 &&
        `these inputs are constant, so nothing is learned about them: ${constant.join(', ')}`,
      this.failure && `a trial failed: ${this.failure}`,
    ].filter((note) => typeof note === 'string');
  }

  get report(): Report {
    const stage = this.bestTrial?.stage ?? this.result;
    const best = stage && {
      settings: stage.settings,
      epochs: stage.epochs,
      nmse: stage.nmse,
      rmse: stage.rmse,
      fields: stage.fields,
    };
    return {
      status: this.status,
      progress: this.status === 'running' ? Math.min(this.spent, 0.99) : 1,
      holdOut: this.study.holdOut,
      linearNmse: this.study.linearNmse,
      trials: this.trials,
      best,
      notes: this.notes(stage),
      badRows: this.study.badRows,
    };
  }
}

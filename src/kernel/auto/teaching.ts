// What becomes of a sample. It joins its source's cell. A finished cell goes to that source's passing part at once,
// and into the kept rows, from which the lasting part is rebuilt now and then.

import { finite, flushed, ramp, within } from '../math/finite';
import { uniform } from '../math/random';
import { Vector } from '../math/vector';
import { model, nIn, nOut, uses } from '../memory/layout';
import { Mechanism } from '../protocol';
import { Note } from './kept-rows';
import { Mark } from './lasting/fences';
import { Lasting } from './lasting/lasting';
import { learnRow } from './lasting/learning';
import { EXPONENT_WHEN_FAR } from './lasting/prediction';
import { progressBetween } from './passing/cell';
import { Source } from './passing/source';
import { MAX_SURPLUS, advanceRebuilds, keepSamples } from './rebuild/schedule';
import { Scratch } from './scratch';
import { AutoState } from './state';
import { DOUBTFUL_SURPRISE, SURPRISE_RATE, surpriseOf } from './surprise';

/** The weight of one sample in a source's roughness, and in the errors that it reports. */
const ROUGHNESS_RATE: f64 = 0.1;
const REPORT_RATE: f64 = 0.001;
const PATH_RATE: f64 = 0.02;
/** Steps of less than this many deviations are smooth, as those of a rest are. */
const JITTER: f64 = 0.03;
/** Rows begin to count as a path below this roughness, and count fully at half of it. Only then are they averaged. */
const PATH_ROUGHNESS: f64 = 0.42;
/** R² on a coarse path, and on a dense one, where a push can move a robot away from its controller's query. */
const COARSE_RADIUS: f64 = 0.1;
const DENSE_RADIUS: f64 = 1.6;
/** A path begins to count as dense below this roughness. */
const DENSE_ROUGHNESS: f64 = 0.2;
/** The most that one sample changes the passing part's shares and radius. */
const SHARE_STEP: f64 = 0.05;
/** What the lasting part has learned answers after this many rows for each passing part, or after so many samples. */
const ROWS_PER_PUBLICATION: f64 = 32;
const LONGEST_SILENCE: f64 = 900;
/** A source's scales are still tiny for this many samples, so its passing part then counts everywhere. */
const YOUNG_SAMPLES: f64 = 300;
/** A jump beyond the fences is believed once it has lasted this many samples: of one column, and of several. */
const MAX_SPIKES: f64 = 32;
const MAX_JOINT_SPIKES: f64 = 4;
/** This many cells at the start of a rest are kept, and of all its later ones about as many again. */
const REST_START: f64 = 12;
/** Once there are enough rows, at least this share of the ordinary cells is kept. */
const LEAST_KEPT_SHARE: f64 = 1.0 / 64;

/** 1 on a path that is sampled as densely as a control loop's, and 0 on a coarse one. */
function densityOf(source: Source): f64 {
  return ramp(source.roughness, DENSE_ROUGHNESS, DENSE_ROUGHNESS * 0.75);
}

/**
 * Whether a sample has jumped beyond the fences, and has not stayed there for long. A saturated sensor repeats one
 * such value, which is not believed however long it lasts.
 */
function isSpike(lasting: Lasting, source: Source, sample: Vector): bool {
  const fences = lasting.fences;
  if (!lasting.exists || !fences.isOutlier(sample)) return false;
  if (source.samples && fences.isOutlier(source.lastBelieved)) return false;
  let beyond = 0;
  let repeated = 0;
  for (let j = 0; j < nIn + nOut; j++) {
    // A value that has grown step by step, as from a rest, has only outrun the fences.
    const middle = fences.marks.row(j)[Mark.middle];
    const hasJumped = abs(sample[j] - source.lastBelieved[j]) > abs(sample[j] - middle) / 2;
    if (!fences.isBeyond(j, sample[j]) || (source.samples && !hasJumped)) continue;
    beyond++;
    if (sample[j] == source.last[j]) repeated++;
  }
  const longest = repeated == beyond ? Infinity : beyond > 1 ? MAX_JOINT_SPIKES : MAX_SPIKES;
  return beyond > 0 && source.spikes < longest;
}

/** Moves the passing part's shares toward what the source's motion and errors ask for. */
function followMotion(lasting: Lasting, source: Source, sample: Vector): void {
  let sum = 0.0;
  let moving = 0.0;
  for (let j = 0, n = nIn; j < n; j++) {
    const step = source.samples ? sample[j] - source.lastBelieved[j] : 0;
    const lead = sample[j] - source.trail[j];
    const jitter = JITTER * lasting.scaling.deviation[j];
    source.trail[j] += max(ROUGHNESS_RATE, 1 / (source.samples + 1)) * lead;
    if (!flushed(step)) continue;
    sum += (step * step) / (step * step + lead * lead + jitter * jitter);
    moving++;
  }
  const roughness = source.samples ? finite(sum / moving) : 0.5;
  source.roughness +=
    max(ROUGHNESS_RATE, 1 / (source.samples + 1)) * (roughness - source.roughness);

  const passing = source.passing;
  const near = ramp(source.roughness, PATH_ROUGHNESS, PATH_ROUGHNESS * 0.75);
  const far = max(
    ramp(source.surprise, DOUBTFUL_SURPRISE, 2 * DOUBTFUL_SURPRISE),
    near * ramp(source.samples, 2 * YOUNG_SAMPLES, YOUNG_SAMPLES),
  );
  const radius = COARSE_RADIUS + densityOf(source) * passing.reach(lasting) * DENSE_RADIUS;
  passing.nearShare += within(near - passing.nearShare, -SHARE_STEP, SHARE_STEP);
  passing.farShare += within(far - passing.farShare, -SHARE_STEP, SHARE_STEP);
  passing.squaredRadius += within(radius - passing.squaredRadius, -SHARE_STEP, SHARE_STEP);
}

/** Whether to keep a cell. Most of a rest is left out, and so are ever more ordinary cells once there are enough. */
function isWorthKeeping(state: AutoState, source: Source, isNews: bool): bool {
  const rest = uses(Mechanism.rests) ? REST_START / source.restingCells : 1;
  const isFull = state.rows.count >= keepSamples() && !isNews;
  const share = isFull ? max((MAX_SURPLUS * keepSamples()) / model().samples, LEAST_KEPT_SHARE) : 1;
  return uniform(-1, source.latestNumber) < min(rest * rest, share);
}

/** Gives a row to the lasting part, which learns it at once unless it doubts it. */
function offer(state: AutoState, source: Source, row: Vector, isSpike: bool, space: Scratch): void {
  const lasting = state.learner;
  const rows = state.rows;
  const surprise = lasting.exists ? surpriseOf(lasting, row, space) : 0;
  const isOutlier =
    !lasting.exists || isSpike || lasting.fences.hasStuckValue(row, source.latestNumber);
  if (!isOutlier) source.surprise += SURPRISE_RATE * (surprise - source.surprise);
  // A control loop's surprises may pass. A table's are learned, since the next rows may be what explains them.
  const isDoubtful = source.surprise > DOUBTFUL_SURPRISE;
  const isRefused =
    isOutlier || (isDoubtful && densityOf(source) > 0 && uses(Mechanism.contradictions));
  const isNews = isOutlier || isDoubtful || space.lasting.remoteness > EXPONENT_WHEN_FAR;
  if (!isWorthKeeping(state, source, isNews)) return;
  const notes = rows.append(row);
  notes[Note.sampleNumber] = source.latestNumber;
  notes[Note.source] = source.index;
  notes[Note.group] = lasting.exists ? space.lasting.broad.nearest : 0;
  notes[Note.isRefused] = <i32>isRefused;
  notes[Note.surprise] = surprise;
  state.news += <i32>isNews;
  state.rowsUntilSearch--;
  if (isRefused || !uses(Mechanism.learning)) return;
  learnRow(lasting, row, space);
  state.unpublishedRows++;
  // Later rows may bear an older one out, or contradict it.
  const older = <i32>(uniform(-2, source.latestNumber) * rows.count);
  rows.notes(older)[Note.surprise] = surpriseOf(lasting, rows.row(older), space);
}

/** Every passing part that counts must then be worked out again, so with more of them it waits longer. */
function publishIfDue(state: AutoState): void {
  let passing = 0.0;
  for (let i = 0; i < state.sources.count; i++) passing += <i32>state.sources.at(i).passing.counts;
  const rows = min(passing * ROWS_PER_PUBLICATION, state.rows.count / 8);
  const isLate = model().samples >= state.publishedAt + LONGEST_SILENCE;
  if (state.unpublishedRows > (isLate ? 0 : rows)) state.publish(true);
}

/** Teaches a source's open cell, if it has one, and starts the next. */
export function closeCell(state: AutoState, source: Source, space: Scratch): void {
  const cell = source.cell;
  const lasting = state.lasting;
  if (!cell.samples) return;
  const perScale = source.passing.process.expansion.perScale;
  if (progressBetween(cell.mean, source.restingAt, perScale) == 1) {
    for (let j = 0; j < nIn; j++) source.restingAt[j] = cell.mean[j];
    source.restingCells = 0;
  }
  source.restingCells++;
  offer(state, source, cell.mean, false, space);
  const rate = max(1 / ++state.cells, REPORT_RATE);
  state.pathShare += max(rate, PATH_RATE) * (source.passing.nearShare - state.pathShare);
  state.density += max(rate, PATH_RATE) * (densityOf(source) - state.density);
  for (let output = 0; output < nOut; output++)
    state.scatter[output] += rate * (cell.scatter(output) - state.scatter[output]);

  const progress = progressBetween(source.lastBelieved, cell.start, perScale);
  if (lasting.exists)
    source.passing.learn(cell.mean, progress, cell.samples, keepSamples(), lasting, space);
  cell.startNext(source.lastBelieved);
}

/** @param forecasts What the source was predicted at the sample, or NaN. */
// prettier-ignore
export function teach(
  state: AutoState, source: Source, sample: Vector, sampleNumber: f64, forecasts: Vector, space: Scratch,
): void {
  const cell = source.cell;
  const passing = source.passing;
  const perScale = passing.process.expansion.perScale;
  const isBelieved = !isSpike(state.lasting, source, sample);
  if (isBelieved) followMotion(state.lasting, source, sample);
  const continues =
    isBelieved && densityOf(source) > 0 && progressBetween(sample, source.lastBelieved, perScale) < 1;
  for (let j = 0; isBelieved && j < nIn; j++) passing.latest[j] = sample[j];
  if (!continues) closeCell(state, source, space);

  source.latestNumber = sampleNumber;
  source.spikes = isBelieved ? 0 : source.spikes + 1;
  const rate = max(1 / ++source.samples, REPORT_RATE);
  for (let j = 0; j < nIn + nOut; j++) {
    source.last[j] = sample[j];
    if (isBelieved) source.lastBelieved[j] = sample[j];
    if (j < nIn || isNaN(forecasts[0])) continue;
    const error = min(abs(sample[j] - forecasts[j - nIn]), 1e150);
    source.squaredErrors[j - nIn] += rate * (error * error - source.squaredErrors[j - nIn]);
  }
  if (isBelieved) cell.add(sample, forecasts);
  else offer(state, source, sample, true, space);
  if (!continues || cell.isFull(state.rows.count) || progressBetween(sample, cell.start, perScale) == 1)
    closeCell(state, source, space);
  advanceRebuilds(state, space);
  if (state.doubt != state.lasting.doubt) state.unpublishedRows = f64.MAX_VALUE;
  passing.settle(state.lasting, space);
  if (state.unpublishedRows && !passing.oldSamples) publishIfDue(state);
  passing.settle(state.lasting, space);
  passing.fade();
}

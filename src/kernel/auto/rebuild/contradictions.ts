// Decides between rows that disagree, by how much each surprises the current lasting part. A bump, a contact or
// one robot's load passes, and is left out. A change that lasts, and that all sources see, replaces the older rows
// wherever there are newer ones.

import { within } from '../../math/finite';
import { dot, paddedBytes } from '../../math/vector';
import { nIn, nOut, uses } from '../../memory/layout';
import { MAX_SOURCES, Mechanism } from '../../protocol';
import { MAX_GROUPS } from '../kept-rows';
import { Scratch } from '../scratch';
import { DOUBTFUL_SURPRISE, SURPRISE_RATE } from '../surprise';
import { Rebuild, Verdict } from './rebuild';
import { findStuckColumns } from './stuck-columns';

/** A lasting part from fewer rows knows its own errors too little to be contradicted. */
const MIN_ROWS = 200;
// Page's CUSUM test, run back from the newest row: each row adds its surprise up to a limit, less an allowance.
const MAX_EVIDENCE: f64 = 9;
const ALLOWED_SURPRISE: f64 = 2.5;
const PROOF_OF_CHANGE: f64 = 350;
/**
 * In deviations. A lasting part with more noise has not found the function yet, and takes a sorted table's next rows
 * for a change. Dropping the older rows would then keep it from ever finding it.
 */
const MOST_NOISE: f64 = 0.4;
/**
 * In a control loop, a load may still pass until it has lasted for a third of all samples, within these bounds. If it
 * replaced only part of a path, the rows with and without it would spoil each other.
 */
const LEAST_TO_LAST: f64 = 1000;
const MOST_TO_LAST: f64 = 20000;

function evidenceOf(rebuild: Rebuild, row: i32): f64 {
  return rebuild.isUsed(row) ? min(rebuild.surpriseOf(row), MAX_EVIDENCE) - ALLOWED_SURPRISE : 0;
}

/** Returns the first row of a change that goes on, or the end if there is none. */
function findChange(rebuild: Rebuild, space: Scratch): i32 {
  let start = rebuild.end;
  for (let i = rebuild.end - 1, sum = 0.0, most = PROOF_OF_CHANGE; i > 0; i--) {
    if ((sum += evidenceOf(rebuild, i)) <= most) continue;
    most = sum;
    start = i;
  }
  const toLast = rebuild.density * within(rebuild.beganAt / 3, LEAST_TO_LAST, MOST_TO_LAST);
  if (start == rebuild.end || rebuild.beganAt - rebuild.numberOf(start) < toLast)
    return rebuild.end;
  const bySource = space.matrix.reset(1, MAX_SOURCES).row(0);
  for (let i = start; i < rebuild.end; i++)
    bySource[rebuild.rows.sourceOf(i)] += evidenceOf(rebuild, i);
  for (let source = 0; source < MAX_SOURCES; source++)
    if (bySource[source] < -MAX_EVIDENCE) return rebuild.end;
  return start;
}

/** Elsewhere the older rows stay, so a false alarm costs little. */
function dropOutdated(rebuild: Rebuild, space: Scratch): void {
  const hasNewRow = space.matrix.reset(1, MAX_GROUPS).row(0);
  for (let i = rebuild.end - 1; i >= 0; i--) {
    if (!rebuild.isUsed(i)) continue;
    const group = <i32>rebuild.groups[i];
    if (rebuild.numberOf(i) >= rebuild.next.changedAt) hasNewRow[group] = 1;
    else if (hasNewRow[group]) rebuild.verdicts[i] = Verdict.dropped;
  }
}

/**
 * Leaves out the episodes before a row: stretches in which a source's rows are doubtful. It does so in the groups that
 * have other rows too. An episode elsewhere is a new region.
 */
function leaveOutEpisodes(rebuild: Rebuild, end: i32, space: Scratch): void {
  const around = space.matrix.reset(3, max(end, MAX_GROUPS)).row(0);
  const running = space.matrix.row(1);
  const calmRows = space.matrix.row(2);
  for (let step = 0; step < 2 * end; step++) {
    const i = step < end ? step : 2 * end - 1 - step;
    if (!rebuild.isUsed(i)) continue;
    const source = rebuild.rows.sourceOf(i);
    running[source] += SURPRISE_RATE * (rebuild.surpriseOf(i) - running[source]);
    around[i] += running[source] / 2;
    if (step >= end && around[i] < ALLOWED_SURPRISE) calmRows[<i32>rebuild.groups[i]] += 1;
  }
  for (let i = 0; i < end; i++) {
    if (around[i] > DOUBTFUL_SURPRISE && calmRows[<i32>rebuild.groups[i]] > 1)
      rebuild.verdicts[i] = Verdict.contradicted;
  }
}

function judge(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  if (uses(Mechanism.stuckColumns)) findStuckColumns(rebuild, space);
  const noise = rebuild.current.noise;
  const explainsRows = dot(noise, noise, paddedBytes(nOut)) < MOST_NOISE * MOST_NOISE * nOut;
  const change = explainsRows && uses(Mechanism.changes) ? findChange(rebuild, space) : rebuild.end;
  if (change < rebuild.end) rebuild.next.changedAt = rebuild.numberOf(change);
  dropOutdated(rebuild, space);
  if (rebuild.isDense && uses(Mechanism.contradictions)) leaveOutEpisodes(rebuild, change, space);
}

export function planContradictions(rebuild: Rebuild): void {
  if (rebuild.end < MIN_ROWS) return;
  rebuild.plan.once(judge, rebuild, <f64>rebuild.end * (15 * (nIn + nOut) + 100));
}

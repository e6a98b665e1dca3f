// Between rebuilds, the lasting part learns each kept row by recursive least squares.

import { Order } from '../../algebra/jet';
import { Vector, copy, dot, paddedBytes } from '../../math/vector';
import { lineBytes, nIn, nOut } from '../../memory/layout';
import { Scratch } from '../scratch';
import { FieldProbe } from './fields';
import { Fit } from './fit';
import { Lasting } from './lasting';
import { freeLine } from './prediction';
import { Point } from './scaling';

/** The broad fit takes this many rows of each group, so that a path which is repeated does not count more. */
export const BROAD_ROWS_PER_GROUP = 8;
/** It also takes any row with this novelty. */
const NEW_TO_BROAD: f64 = 2;
/** A tuned sharp fit learns no row where it hardly counts. It has no fields there. */
const LEAST_GATE: f64 = 0.1;
/** A row that is further out needs new scales, so it waits for a rebuild. */
const MAX_DEVIATIONS: f64 = 100;

/** Sets what the broad fit and the sharp one are to give for a row, whose input is at the point. */
// prettier-ignore
export function findTargets(
  lasting: Lasting, row: Vector, point: Point, ofBroad: Vector, ofSharp: Vector, space: Scratch,
): void {
  for (let output = 0; output < nOut; output++) {
    const free = freeLine(lasting, output, point, space.jet.reset(0, Order.value)).value;
    const levelled = (1 - lasting.freeShares[output]) * dot(lasting.line.row(output), point.z, lineBytes);
    ofBroad[output] = lasting.scaling.standardised(nIn + output, row[nIn + output]) - free;
    ofSharp[output] = ofBroad[output] - levelled;
  }
}

function learnFit(fit: Fit, fields: FieldProbe, targets: Vector, space: Scratch): void {
  const features = space.matrix.reset(2, fit.size + 4).row(0);
  copy(features, space.lasting.point.z, lineBytes);
  copy(features.from(lineBytes), fields.weights, paddedBytes(fit.fields.count));
  if (fit.scaling.steps)
    copy(
      features.from(<usize>fit.firstStep * 8),
      space.lasting.steps,
      paddedBytes(fit.scaling.stepFeatures),
    );
  fit.regression(space.regression).learn(features, targets, space.matrix.row(1));
}

export function learnRow(lasting: Lasting, row: Vector, space: Scratch): void {
  const probe = space.lasting;
  const ofBroad = space.targets.row(0);
  const ofSharp = space.targets.row(1);
  for (let j = 0; j < nIn + nOut; j++)
    if (abs(lasting.scaling.standardised(j, row[j])) > MAX_DEVIATIONS) return;
  lasting.scaling.include(row);
  probe.moveTo(lasting, row, Order.value);
  findTargets(lasting, row, probe.point, ofBroad, ofSharp, space);
  lasting.groupRows[probe.broad.nearest] += 1;
  const isNeeded =
    lasting.groupRows[probe.broad.nearest] <= BROAD_ROWS_PER_GROUP ||
    probe.novelty.value > NEW_TO_BROAD;
  if (isNeeded) learnFit(lasting.broad, probe.broad, ofBroad, space);
  if (lasting.isCautious ? !isNeeded : lasting.isGated && probe.gate.value < LEAST_GATE) return;
  learnFit(lasting.sharp, probe.sharp, ofSharp, space);
}

// What to do about the columns of a log that only rise, once all of it is read.

import { capabilitiesOf } from '../shape/learner-capabilities.js';
import { rowShapeOf, yOffset } from '../shape/rows.js';
import { labelOf, listed, selectorOf, type Column } from '../formats/table/reading.js';
import { isNamedLikeTime } from '../formats/table/rising.js';
import type { LogReader } from './reader.js';

const LIKE_TIME = 'like a time or a row number';

function onlyRise(columns: Column[]): string {
  return `${listed(columns.map(labelOf))} only ${columns.length > 1 ? 'rise' : 'rises'}`;
}

/** The rising inputs that can be dropped. At least one input must stay, since a swept input rises too. */
function dispensable(rising: Column[], inputs: Column[]): Column[] {
  if (rising.length < inputs.length) return rising;
  const times = rising.filter(({ name }) => isNamedLikeTime(name));
  return times.length < inputs.length ? times : [];
}

/**
 * Warns about inputs that only rise, and about such an output if nobody chose it.
 * @returns The inputs to leave out. There are none if the model exists, or if the user chose its inputs.
 */
export function judgeRisingColumns({
  columns: { inputs: allInputs, outputs: allOutputs },
  readColumns: columns,
  trends,
  expected,
  options,
  caller,
}: LogReader): Column[] {
  const { inputs, outputs } = columns;
  const { spell, warn } = caller;
  const isNew = expected.nIn === undefined;
  const yAt = yOffset(rowShapeOf(columns));
  // The one output of a sweep may well rise.
  const risingOutputs = outputs.filter(
    ({ name }, k) =>
      (outputs.length > 1 || isNamedLikeTime(name)) && trends.onlyRises(yAt + k, name),
  );
  if (risingOutputs.length && !options.outputs?.length && !expected.outputs?.length)
    warn(
      `the output ${onlyRise(risingOutputs)}, ${LIKE_TIME}; choose the outputs with ${spell('outputs', 'COLUMNS')}`,
    );

  const sources = [...allInputs, ...allOutputs].map(({ derived }) => derived?.source);
  const rising = inputs.filter((one, j) => !sources.includes(one) && trends.onlyRises(j, one.name));
  if (!rising.length) return [];
  const spare = dispensable(rising, inputs);
  const selectors = spare.map(selectorOf).join();
  const drops = expected.learner && capabilitiesOf(expected.learner).dropsRisingInputs;
  if (spare.length && isNew && drops && !options.inputs?.length) {
    const them = spare.length > 1 ? 'them' : 'it';
    warn(
      `${onlyRise(spare)}, ${LIKE_TIME}, so the model leaves ${them} out; to keep ${them}, choose the inputs with ${spell('inputs', 'COLUMNS')}`,
    );
    return spare;
  }
  const remedy = `${isNew ? 'leave' : 'create a model with fewer inputs, and leave'} that out with ${spell('ignore', selectors)}`;
  warn(
    spare.length
      ? `${onlyRise(spare)}, ${LIKE_TIME}, so the model will not cover later rows; ${remedy}`
      : `${onlyRise(rising)}; if that is a time or a row number, the model will not cover later rows`,
  );
  return [];
}

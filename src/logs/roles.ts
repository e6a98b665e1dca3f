// Guesses what each column of a file is for. A person checks the guess, in the dashboard or from `inspect`.

import type { PreviewColumn } from '../shape/table-preview.js';
import { LwprError } from '../base/errors.js';
import { usualChoice } from '../formats/recordings/selection.js';
import { headerNames, type Preview, type Reading, type Survey } from '../formats/table/reading.js';
import { Trends, isNamedLikeTime } from '../formats/table/rising.js';
import { ColumnFinder, without } from '../formats/table/selectors.js';
import { findTimeColumns } from '../formats/table/time-columns.js';
import { Unpacker, type UnpackingLimit } from '../formats/unpacking.js';
import { readFile, type DataFile } from './file.js';
import { guessOutputs } from './output-guess.js';

/** A joint may rise all through the first rows of a fast log, so only the whole file tells it from a clock. */
async function risingThroughout(
  file: DataFile,
  { rising, names }: Survey,
  reading: Reading,
  unpacking: UnpackingLimit,
): Promise<number[]> {
  const doubtful = rising.filter((index) => !isNamedLikeTime(names?.[index]));
  if (!doubtful.length) return rising;
  const inputs = doubtful.map((index) => String(index + 1));
  const options = { ...reading.options, inputs, skipBadRows: true, fill: 'previous' as const };
  const lenient = { ...reading, options, warn: () => undefined };
  const trends = new Trends(doubtful.length);
  try {
    for await (const piece of readFile(file, lenient, new Unpacker(unpacking)))
      trends.add(piece.values);
  } catch (error) {
    // The error is reported later, when the chosen columns are read.
    if (!(error instanceof LwprError)) throw error;
  }
  return without(
    rising,
    doubtful.filter((_, j) => !trends.onlyRises(j)),
  );
}

export async function guessRoles(
  file: DataFile,
  { survey, topics }: Preview,
  reading: Reading,
  unpacking: UnpackingLimit,
): Promise<PreviewColumn[]> {
  const { count, withoutNumbers, groups } = survey;
  const { options } = reading;
  const names = headerNames(survey);
  const time = findTimeColumns({ ...survey, names })?.indices ?? [];
  const timePair = time.length > 1 ? time : [];
  // Reading the rows will report a name that the table does not have.
  const runs = options.runs
    ? new ColumnFinder(count, names, groups, 'give its position').selectAny(options.runs)
    : [];
  const numeric = without([...Array(count).keys()], withoutNumbers, timePair, runs);
  let rising = await risingThroughout(file, survey, reading, unpacking);
  // An output such as a temperature may rise too. Keep the last column, since the one before is a worse guess.
  rising = rising.filter((index) => index !== numeric.at(-1) || isNamedLikeTime(names?.[index]));
  // The input of a sweep rises too, and a model needs it.
  if (without(numeric, rising).length < 2)
    rising = numeric.length > 2 ? rising.filter((index) => isNamedLikeTime(names?.[index])) : [];
  // A recording has many signals that a model should not get.
  const usual =
    names && (topics ?? groups?.has('action')) ? usualChoice(names, numeric) : undefined;
  if (usual) rising = without(rising, usual.inputs, usual.outputs);
  const outputs = usual?.outputs ?? guessOutputs({ names, groups }, without(numeric, rising));
  return Array.from({ length: count }, (_, index): PreviewColumn => {
    const name = names?.[index];
    if (timePair.includes(index)) return { name, role: 'ignore', reason: 'the time' };
    if (runs.includes(index)) return { name, role: 'ignore', reason: 'the runs' };
    if (!numeric.includes(index)) return { name, role: 'ignore', reason: 'no numbers' };
    if (rising.includes(index)) return { name, role: 'ignore', reason: 'only rises' };
    if (outputs.includes(index)) return { name, role: 'output' };
    return { name, role: !usual || usual.inputs.includes(index) ? 'input' : 'ignore' };
  });
}

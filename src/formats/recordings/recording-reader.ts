// Reads the messages of a recording as a table, whose first column is the time.

import { LwprError, counted, invalidInput } from '../../base/errors.js';
import { naturalOrder } from '../../base/natural-order.js';
import { reportResampling } from './resampling-report.js';
import { heldAt, resample } from '../resampling.js';
import { chooseColumns } from '../table/columns.js';
import type { Columns, Piece, Preview, Reading, Survey } from '../table/reading.js';
import { RowCollector } from '../table/row-collector.js';
import type { Unpacker } from '../unpacking.js';
import { signalsOf } from './clocks.js';
import { EMPTY } from './fields.js';
import type { MessageSource } from './message.js';
import { NUMBERS_PER_PIECE, addRow } from './rows.js';
import { candidates, expectChoice, groupsOf } from './selection.js';
import { TopicCollector, type Series, type Topic } from './topics.js';

const CUT = 'the recording is cut off';
const MAX_NOTES = 8;

interface Recording {
  /** The columns after the time. */
  series: Series[];
  survey: Survey;
  topics: Topic[];
  /** Says which topics and arrays gave no columns. It continues a sentence. */
  note: string;
}

function noteOn(topics: Topic[]): string {
  const notes = topics.flatMap(({ name, leftOut, series, firstProblem, leftOutArrays }) => {
    if (leftOut) return `${name.slice(0, 64)} ${leftOut}`;
    if (!series.size && firstProblem)
      return `${name.slice(0, 64)} cannot be decoded, since ${firstProblem}`;
    const names = [...series.keys()];
    return [...leftOutArrays]
      .slice(0, MAX_NOTES)
      .filter(([array]) => !names.some((one) => one.startsWith(array)))
      .map(([array, { reason }]) => `${array} ${reason}`);
  });
  const shown = [...notes.slice(0, MAX_NOTES), ...(notes.length > MAX_NOTES ? ['…'] : [])];
  return notes.length ? `. Left out: ${shown.join('; ')}` : '';
}

async function collect(
  source: MessageSource,
  mayBeChosen: (name: string) => boolean,
  { options, spell, warn }: Reading,
  unpacker: Unpacker,
): Promise<Recording> {
  if (options.transpose)
    throw invalidInput(`${spell('transpose', 'true')} is for .npy, .npz and .mat files`);
  const { default: rosmsg } = await import('@foxglove/rosmsg');
  const collector = new TopicCollector(rosmsg.parse, mayBeChosen, unpacker);
  const isWhole = await source((message) => collector.add(message));
  const topics = [...collector.topics.values()];
  const note = noteOn(topics);
  // Sort by name, since the order within messages may differ from one recording to the next.
  const byName = naturalOrder();
  const series = topics
    .flatMap((topic) => [...topic.series.values()])
    .sort((a, b) => byName(a.name, b.name));
  if (!series.length)
    throw invalidInput(
      `${isWhole ? 'the recording has no' : `${CUT} before any`} message with numbers${note}`,
    );
  if (!isWhole) warn(`${CUT}, or was not closed; took the messages that can be read`);
  const names = ['time', ...series.map(({ name }) => name)];
  const withoutNumbers = series.flatMap(({ hasNumbers }, i) => (hasNumbers ? [] : [i + 1]));
  const groups = groupsOf(names);
  const survey = { count: names.length, names, groups, withoutNumbers, rising: [0] };
  return { series, survey, topics, note };
}

function choose({ series, survey, note }: Recording, reading: Reading): Columns {
  const names = series.filter(({ hasNumbers }) => hasNumbers).map(({ name }) => name);
  if (names.length) expectChoice(names, reading, note);
  try {
    return { ...chooseColumns(survey, reading).columns, time: { indices: [0], secondsPerUnit: 1 } };
  } catch (error) {
    throw error instanceof LwprError ? new LwprError(error.code, error.message + note) : error;
  }
}

/** Reports the messages of the chosen topics that gave the chosen columns no value. */
function checkMessages(chosen: Series[], { options, spell, warn }: Reading): void {
  for (const topic of new Set(chosen.map((series) => series.topic))) {
    const { name, badMessages, firstProblem, leftOutArrays } = topic;
    if (badMessages) {
      const problem = `${name} has ${counted(badMessages, 'message')} that cannot be decoded (${firstProblem})`;
      if (!options.skipBadRows)
        throw invalidInput(`${problem}; skip them with ${spell('skipBadRows', 'true')}`);
      warn(problem);
    }
    for (const [array, { reason, count }] of leftOutArrays) {
      if (!chosen.some((series) => series.name.startsWith(array))) continue;
      const effect = reason === EMPTY ? '' : ', and is not used there';
      warn(`${array} ${reason} in ${counted(count, 'message')}${effect}`);
    }
  }
}

/**
 * What a report calls a column's source: its topic, or its own name if only some of the topic's messages
 * have it.
 */
function sourceOf({ name, topic, values }: Series): string {
  return values.length < topic.received.length ? name : topic.name;
}

export async function* readRecording(
  source: MessageSource,
  reading: Reading,
  unpacker: Unpacker,
): AsyncGenerator<Piece> {
  const recording = await collect(source, candidates(reading), reading, unpacker);
  const columns = choose(recording, reading);
  const chosen = [...columns.inputs, ...columns.outputs];
  const indices = chosen.map(({ index }) => index).filter((index) => index > 0);
  if (!indices.length) throw invalidInput('choose a column besides the time');
  const series = indices.map((index) => recording.series[index - 1]);
  checkMessages(series, reading);
  const labels = columns.runs ? [recording.series[columns.runs - 1]] : [];
  const signals = signalsOf([...series, ...labels], reading.warn);
  const result = resample(signals.slice(0, series.length));
  const ignoring = (name: string): string => `leave it out with ${reading.spell('ignore', name)}`;
  reportResampling(
    result,
    signals.slice(0, series.length),
    series.map(sourceOf),
    ignoring,
    reading.warn,
  );

  const table = [result.times];
  indices.forEach((index, i) => (table[index] = result.columns[i]));
  // A run's label may be sent only when it changes, so it neither sets the rows nor is interpolated.
  if (columns.runs) table[columns.runs] ??= heldAt(signals[series.length], result.times);
  const rows = new RowCollector(columns, reading);
  const rowsPerPiece = Math.ceil(NUMBERS_PER_PIECE / chosen.length);
  for (const [row, time] of result.times.entries()) {
    if (row && row % rowsPerPiece === 0) yield rows.take();
    const place = (): string => `at ${time.toFixed(3)} s`;
    addRow(rows, chosen, (index) => table[index]?.[row] ?? NaN, place, reading);
  }
  yield rows.takeLast();
}

/** The rows depend on the choice of columns, so this shows each column's own first values. */
export async function previewRecording(
  source: MessageSource,
  reading: Reading,
  unpacker: Unpacker,
  rowCount: number,
): Promise<Preview> {
  const { series, survey, topics } = await collect(source, () => false, reading, unpacker);
  const lists = [series[0].topic.received, ...series.map(({ values }) => values)];
  const longest = lists.reduce((most, { length }) => Math.max(most, length), 0);
  const rows = Array.from({ length: Math.min(rowCount, longest) }, (_, row) =>
    lists.map(({ values }) => String(values[row] ?? '')),
  );
  return { survey, rows, topics: topics.map((topic) => topic.summary) };
}

// Finds the column, or the pair of columns, that holds each row's time, and reads that in seconds.

import type { Cell, Survey, TimeColumns } from './reading.js';

/** Matches the name of a time, but not of a row number. Only the last word counts, apart from a unit. */
const NAME =
  /(?:^|[^a-z])(?:t|ts|(?:date)?time|(?:time)?stamp|clock|epoch|[nmu]?secs?|(?:nano|micro|milli)?seconds?|nanosec)(?:[^a-z]+[nmuµ]?s)?[^a-z]*$/;
const SECONDS_NAME = /(?:^|[^a-z])sec(?:ond)?s?$/;
const NANOSECONDS_NAME = /(?:^|[^a-z])(?:nsecs?|nanosec(?:ond)?s?|nanos)$/;
const UNITS: [RegExp, number][] = [
  [/(?:^|[^a-z])(?:ns|nsecs?|nanosec(?:ond)?s?)[^a-z]*$/, 1e-9],
  [/(?:^|[^a-z])(?:[uµ]s|usecs?|microseconds?)[^a-z]*$/, 1e-6],
  [/(?:^|[^a-z])(?:ms|msecs?|milliseconds?)[^a-z]*$/, 1e-3],
];
const DATE =
  /^(\d{4})[-/](\d\d)[-/](\d\d)[T /](\d\d:\d\d(?::\d\d)?)([.,]\d+)? ?(Z|[+-]\d\d:?\d\d)?$/;
const CLOCK = /^(\d{1,3}):(\d\d):(\d\d(?:[.,]\d+)?)$/;
const MAX_NAME_END = 64;
/** Seconds since 1970 have been above this since 2001. */
const EPOCH = 1e9;
const NANOSECONDS = 1e9;
/** Whole numbers that rise by this much in a row count nanoseconds, as a simulator's clock does. */
const MIN_NANOSECOND_STEP = 1e5;
const MIN_EVEN_STEPS = 9;
const MAX_ROWS = 2000;

/** A number as it is, and a date or a clock time in seconds. Anything else is NaN. */
function valueOf(cell: Cell): number {
  if (typeof cell === 'number') return cell;
  const clock = CLOCK.exec(cell);
  if (clock) return 3600 * +clock[1] + 60 * +clock[2] + Number(clock[3].replace(',', '.'));
  const date = DATE.exec(cell);
  if (!date) return NaN;
  // Date.parse would drop all that is finer than a millisecond, and take the machine's own time zone.
  const [, year, month, day, time, fraction = '', zone = 'Z'] = date;
  const whole = Date.parse(`${year}-${month}-${day}T${time}${zone}`) / 1000;
  return whole + Number(fraction.replace(',', '.'));
}

/** NaN if the row has no time. */
export function secondsOf(time: TimeColumns, cellAt: (index: number) => Cell): number {
  const { indices, secondsPerUnit } = time;
  const first = valueOf(cellAt(indices[0])) * secondsPerUnit;
  return indices.length > 1 ? first + valueOf(cellAt(indices[1])) / NANOSECONDS : first;
}

function stepsOf(values: number[]): number[] {
  return values.slice(1).map((value, i) => value - values[i]);
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** A clock falls only where a run starts. */
function runsForward(values: number[]): boolean {
  const steps = stepsOf(values);
  const rises = steps.filter((step) => step > 0).length;
  return rises > 0 && steps.filter((step) => step < 0).length <= rises / 5;
}

/**
 * Whether two columns are seconds and nanoseconds. Unnamed ones get stricter checks, so that a row number
 * beside a large count does not qualify.
 */
function arePair(seconds: number[], nanoseconds: number[], areNamedSo: boolean): boolean {
  const isFraction = (value: number): boolean =>
    Number.isInteger(value) && value >= 0 && value < NANOSECONDS;
  if (!nanoseconds.every(isFraction) || !seconds.every(Number.isInteger)) return false;
  const times = seconds.map((whole, i) => whole + nanoseconds[i] / NANOSECONDS);
  if (areNamedSo) return runsForward(times);
  const [wholeSteps, steps] = [stepsOf(seconds), stepsOf(times)];
  const largest = nanoseconds.reduce((most, value) => Math.max(most, value), 0);
  const isClock =
    seconds[0] >= EPOCH
      ? largest >= NANOSECONDS / 1000
      : largest >= NANOSECONDS / 2 && wholeSteps.includes(1);
  const risesWithinSecond = steps.filter((step, i) => step > 0 && !wholeSteps[i]).length;
  return isClock && risesWithinSecond >= steps.length / 3 && runsForward(times);
}

function unitOf(name: string, values: number[]): number {
  const named = UNITS.find(([pattern]) => pattern.test(name));
  if (named) return named[1];
  const sinceEpoch = [1e-9, 1e-6, 1e-3].find((unit) => values[0] * unit >= EPOCH);
  if (sinceEpoch) return sinceEpoch;
  const countsNanoseconds =
    values.every(Number.isInteger) && median(stepsOf(values)) >= MIN_NANOSECOND_STEP;
  return countsNanoseconds ? 1e-9 : 1;
}

/** A time with no name is told from a slow joint by its even steps, and from a row number by their size. */
function looksLikeTime(values: number[]): boolean {
  const steps = stepsOf(values);
  if (steps.length < MIN_EVEN_STEPS || !runsForward(values)) return false;
  if (values[0] >= EPOCH) return true;
  const usual = median(steps);
  const even = steps.filter((step) => Math.abs(step - usual) < usual / 10);
  return usual !== 1 && even.length >= 0.9 * steps.length;
}

/** Without the first rows, a column's name alone decides, and it is taken to be in seconds unless it says otherwise. */
export function findTimeColumns(survey: Survey): TimeColumns | undefined {
  const { count, names } = survey;
  const firstRows = survey.firstRows?.slice(0, MAX_ROWS);
  const all = [...Array(count).keys()];
  const words = all.map((index) =>
    (names?.[index] ?? '')
      .slice(-MAX_NAME_END)
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase(),
  );
  const values = all.map((index) => firstRows?.map((row) => valueOf(row[index])) ?? []);
  const known = (index: number): number[] => values[index].filter(Number.isFinite);
  const filled = (index: number, rows: number[]): number[] => rows.map((i) => values[index][i]);

  const pair = all.slice(0, -1).find((index) => {
    const areNamedSo = SECONDS_NAME.test(words[index]) && NANOSECONDS_NAME.test(words[index + 1]);
    if (!firstRows) return areNamedSo;
    const rows = [...firstRows.keys()].filter((i) =>
      Number.isFinite(values[index][i] + values[index + 1][i]),
    );
    return arePair(filled(index, rows), filled(index + 1, rows), areNamedSo);
  });
  if (pair !== undefined) return { indices: [pair, pair + 1], secondsPerUnit: 1 };

  const isWritten = (index: number): boolean =>
    firstRows?.some((row) => typeof row[index] === 'string' && valueOf(row[index]) >= 0) ?? false;
  const single =
    all.find(
      (i) => (NAME.test(words[i]) || isWritten(i)) && (!firstRows || runsForward(known(i))),
    ) ?? (!names && count > 1 && looksLikeTime(known(0)) ? 0 : undefined);
  if (single === undefined) return undefined;
  const secondsPerUnit = isWritten(single) ? 1 : unitOf(words[single], known(single));
  return { indices: [single], secondsPerUnit };
}

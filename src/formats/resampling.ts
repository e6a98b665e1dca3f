// Brings signals that were sampled at different times to the times of the slowest. It knows of no file format.

export interface Signal {
  /** They must rise strictly. Signals that share this array are located in it only once. */
  times: Float64Array;
  values: Float64Array;
}

export interface Resampled {
  times: Float64Array;
  /** One for each signal. */
  columns: Float64Array[];
  /** The signal whose times were taken, and its usual step. */
  slowest: number;
  step: number;
  /** Whether any value comes from between two samples. */
  isInterpolated: boolean;
  /** By signal, how many times were left out because it had not begun, had ended or had a long gap. */
  leftOut: Map<number, number>;
  /** For about how long other signals go on while the slowest has no samples. It is 0 unless that is a long gap. */
  unusedTime: number;
}

/** A gap is long if it is this many usual steps. */
const LONG_GAP_STEPS = 5;
/** Samples may arrive in bursts, so a long gap must also exceed twice this quantile of the steps. */
const BURST_QUANTILE = 0.9;

interface Clock {
  times: Float64Array;
  /** The first signal that has these times. */
  signal: number;
  step: number;
  longGap: number;
}

function clockOf(times: Float64Array, signal: number): Clock {
  const steps = times.slice(1).map((time, i) => time - times[i]);
  steps.sort();
  const quantile = (share: number): number => steps[Math.floor(share * (steps.length - 1))] ?? 0;
  const longGap = Math.max(LONG_GAP_STEPS * quantile(0.5), 2 * quantile(BURST_QUANTILE));
  // Unlike the median, the mean without the long gaps is right for bursts too.
  const usual = steps.filter((step) => step <= longGap);
  const step = usual.length ? usual.reduce((sum, one) => sum + one) / usual.length : Infinity;
  return { times, signal, step, longGap };
}

/** For each wanted time, the last sample that is not later, or -1 if the clock does not cover that time. */
function locate({ times, longGap }: Clock, wanted: Float64Array): Int32Array {
  const places = new Int32Array(wanted.length);
  let at = -1;
  wanted.forEach((time, row) => {
    while (times[at + 1] <= time) at++;
    places[row] = times[at] === time || times[at + 1] - times[at] <= longGap ? at : -1;
  });
  return places;
}

function halfRange(values: Float64Array): number {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return (most - least) / 2;
}

/**
 * Interpolates, except across a step larger than `jump`, which is half of the signal's range. Such a step
 * is a switch or a wrapping angle, so the nearer sample is taken.
 */
function valueAt({ times, values }: Signal, at: number, time: number, jump: number): number {
  if (times[at] === time) return values[at];
  const share = (time - times[at]) / (times[at + 1] - times[at]);
  const change = values[at + 1] - values[at];
  return Math.abs(change) > jump ? values[at + Math.round(share)] : values[at] + share * change;
}

/** There must be a signal. A value beside a NaN is NaN. */
export function resample(signals: Signal[]): Resampled {
  const byTimes = new Map<Float64Array, Clock>();
  signals.forEach(({ times }, i) => byTimes.has(times) || byTimes.set(times, clockOf(times, i)));
  const clocks = [...byTimes.values()];
  const base = clocks.reduce((slowest, one) => (one.step > slowest.step ? one : slowest));
  const places = new Map(clocks.map((clock) => [clock.times, locate(clock, base.times)]));
  const placesIn = (times: Float64Array): Int32Array => places.get(times) as Int32Array;

  const leftOut = new Map<number, number>();
  const rows = Uint32Array.from(base.times.keys()).filter((row) => {
    const lacking = clocks.find(({ times }) => placesIn(times)[row] < 0);
    if (lacking) leftOut.set(lacking.signal, (leftOut.get(lacking.signal) ?? 0) + 1);
    return !lacking;
  });
  const times = Float64Array.from(rows, (row) => base.times[row]);
  const columns = signals.map((signal) => {
    const [at, jump] = [placesIn(signal.times), halfRange(signal.values)];
    return times.map((time, i) => valueAt(signal, at[rows[i]], time, jump));
  });
  const isInterpolated = clocks.some((clock) =>
    rows.some((row, i) => clock.times[placesIn(clock.times)[row]] !== times[i]),
  );
  const unused = clocks
    .map((clock) => clock.step * locate(base, clock.times).filter((at) => at < 0).length)
    .reduce((most, one) => (one > most ? one : most), 0);
  const unusedTime = unused > base.longGap ? unused : 0;
  const { signal: slowest, step } = base;
  return { times, columns, slowest, step, isInterpolated, leftOut, unusedTime };
}

/** The signal's last value at each time, or its first before it begins. */
export function heldAt({ times, values }: Signal, wanted: Float64Array): Float64Array {
  let at = 0;
  return wanted.map((time) => {
    while (times[at + 1] <= time) at++;
    return values[at];
  });
}

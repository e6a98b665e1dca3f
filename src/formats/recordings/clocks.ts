// Decides whether messages are timed by their header stamps or by their arrival, and puts them in order.

import { counted } from '../../base/errors.js';
import type { Signal } from '../resampling.js';
import type { Series, Topic } from './topics.js';

/** In seconds. A stamp that falls further is from a restarted or a second clock. */
const MAX_STEP_BACK = 1;
/** Clocks that differ by more seconds than this are not the same clock. */
const MAX_DELAY = 0.5;
/** An arm and a gripper on one topic may share every stamp, but a coarse clock repeats them more often. */
const MIN_NEW_STAMPS = 0.3;

/** How long the topic's messages usually took to arrive, or undefined if its stamps are not sane. */
function delayOf(topic: Topic): number | undefined {
  const [stamps, received] = [topic.stamps.values, topic.received.values];
  let newStamps = 0;
  for (const [i, stamp] of stamps.entries()) {
    const before = i ? stamps[i - 1] : 0;
    if (!(stamp >= before - MAX_STEP_BACK) || (!stamp && before)) return undefined;
    // A first message may have been sent before its publisher had the time.
    if (i && !before && stamp - (received[i] - received[i - 1]) > MAX_STEP_BACK) return undefined;
    if (stamp !== before) newStamps++;
  }
  if (newStamps < Math.max(Math.min(2, stamps.length), MIN_NEW_STAMPS * stamps.length))
    return undefined;
  return received.map((time, i) => time - stamps[i]).sort()[stamps.length >> 1];
}

/** Stamps may be on a clock of their own, such as a simulation's, if all the topics share it. */
function timesOf(topics: Topic[], warn: (message: string) => void): Map<Topic, Float64Array> {
  const delays = topics.map(delayOf);
  const shareClock = delays.every((one) => Math.abs((one ?? NaN) - (delays[0] ?? 0)) <= MAX_DELAY);
  return new Map(
    topics.map((topic, i) => {
      const delay = delays[i];
      if (shareClock || Math.abs(delay ?? NaN) <= MAX_DELAY) return [topic, topic.stamps.values];
      const problem =
        delay === undefined
          ? 'are missing, stand still or jump back'
          : 'are on another clock than the other topics';
      if (!topic.stamps.values.every(Number.isNaN))
        warn(`the stamps of ${topic.name} ${problem}, so its messages are timed by their arrival`);
      return [topic, topic.received.values];
    }),
  );
}

interface Order {
  topic: Topic;
  messages: Float64Array;
  /** Which of a series' values to take, by rising time. */
  indices: Uint32Array;
  times: Float64Array;
}

function orderOf(series: Series, clock: Float64Array, warn: (message: string) => void): Order {
  const { topic } = series;
  const messages = series.messages.values;
  const given = messages.map((message) => clock[message]);
  let [late, furthest] = [0, 0];
  for (let i = 1; i < given.length; i++) {
    if (given[i] < given[i - 1]) late++;
    furthest = Math.max(furthest, given[i - 1] - given[i]);
  }
  const sorted = Uint32Array.from(given.keys());
  if (late) {
    sorted.sort((a, b) => given[a] - given[b] || a - b);
    const doubt =
      furthest > MAX_STEP_BACK ? '; if a clock was restarted, that mixes separate runs' : '';
    warn(
      `${topic.name} has ${counted(late, 'message')} out of order, by up to ${+furthest.toPrecision(2)} s, and was sorted by time${doubt}`,
    );
  }
  const indices = sorted.filter((index, i) => given[index] !== given[sorted[i + 1]]);
  if (indices.length < sorted.length)
    warn(
      `passed over ${counted(sorted.length - indices.length, 'message')} of ${topic.name} with the same time as the next`,
    );
  return { topic, messages, indices, times: Float64Array.from(indices, (index) => given[index]) };
}

/** Series that came in the same messages share their times. */
export function signalsOf(chosen: Series[], warn: (message: string) => void): Signal[] {
  const clocks = timesOf([...new Set(chosen.map(({ topic }) => topic))], warn);
  const orders: Order[] = [];
  return chosen.map((series) => {
    const [messages, values] = [series.messages.values, series.values.values];
    let order = orders.find(
      (one) =>
        one.topic === series.topic &&
        one.messages.length === messages.length &&
        one.messages.every((message, i) => message === messages[i]),
    );
    if (!order)
      orders.push((order = orderOf(series, clocks.get(series.topic) as Float64Array, warn)));
    const inOrder = order.indices.every((index, i) => index === i);
    return {
      times: order.times,
      values: inOrder ? values : Float64Array.from(order.indices, (index) => values[index]),
    };
  });
}

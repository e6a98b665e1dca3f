// How one thread waits for another to change a shared word.

import { sleepWhile, wake } from './host';

/** @param sleepers The word that counts the threads that are asleep in `awaitChange`. */
export function change(word: usize, amount: i32, sleepers: usize): void {
  atomic.add<i32>(word, amount);
  // A thread increments the sleepers before it checks the word. So either it is seen here and woken,
  // or it sees the new value and does not sleep.
  if (atomic.load<i32>(sleepers)) wake(word);
}

/**
 * Waits until a word differs from `value`, or the word `stopped` is not 0.
 * @param spins How often to look before sleeping. Two million take about a millisecond.
 */
export function awaitChange(
  word: usize,
  value: i32,
  sleepers: usize,
  stopped: usize,
  spins: i32,
): void {
  for (let spin = 0; spin < spins; spin++) if (atomic.load<i32>(word) != value) return;
  atomic.add<i32>(sleepers, 1);
  while (atomic.load<i32>(word) == value && !atomic.load<i32>(stopped)) sleepWhile(word, value);
  atomic.sub<i32>(sleepers, 1);
}

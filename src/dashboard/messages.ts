// What the page tells the user.

import { byId } from './dom.js';
import { sentence } from './format.js';

export function tell(...messages: string[]): void {
  byId('status').textContent = messages.map(sentence).join(' ');
}

/** Without an error, it clears the place. */
export function complain(error?: unknown, place = 'problem'): void {
  byId(place).hidden = !error;
  byId(place).textContent = error instanceof Error ? sentence(error.message) : '';
}

/** Runs what the user asked for, once at a time, and shows what goes wrong. */
export function action(work: () => Promise<void>, place?: string): (event: Event) => void {
  let isRunning = false;
  return (event) => {
    event.preventDefault();
    if (isRunning) return;
    isRunning = true;
    tell();
    complain(undefined, place);
    work()
      .catch((error: unknown) => complain(error, place))
      .finally(() => (isRunning = false));
  };
}

byId('status').onclick = (): void => {
  if (getSelection()?.isCollapsed) tell();
};

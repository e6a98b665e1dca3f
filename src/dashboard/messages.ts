// What the page tells the user. Messages lie over the page, so that it does not move when they come and go.

import { byId } from './dom.js';
import { sentence } from './format.js';

const undo = byId('undo');

export function tell(...messages: string[]): void {
  byId('status').textContent = messages.map(sentence).join(' ');
  undo.hidden = true;
}

/** Adds a button to what was told last. */
export function offerUndo(work: () => Promise<void>): void {
  undo.hidden = false;
  undo.onclick = action(work);
}

/** Shows an error in the element with the id `place`. Without an error, it clears that element. */
export function complain(error?: unknown, place = 'problem'): void {
  const text = error instanceof Error ? sentence(error.message) : '';
  byId(place).hidden = !error;
  // Writing the same text again would have a screen reader repeat it.
  if (byId(place).textContent !== text) byId(place).textContent = text;
}

/** Says what is being done, until it ends. */
export async function whileTelling<Result>(text: string, work: Promise<Result>): Promise<Result> {
  tell(text);
  byId('status').textContent = `${text}…`;
  byId('working').hidden = false;
  try {
    return await work;
  } finally {
    byId('working').hidden = true;
    tell();
  }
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

byId('close-status').onclick = (): void => tell();
byId('close-problem').onclick = (): void => complain();

// Ignores a double click's second click, since the first may have put another button under the pointer. The
// paging buttons are exempt.
addEventListener(
  'click',
  (event) => {
    const button = (event.target as Element).closest('button');
    if (event.detail < 2 || !button || button.closest('#pages')) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

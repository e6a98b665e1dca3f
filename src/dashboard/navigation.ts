// The address's fragment names the model that is shown.

export const CHANGED = 'lwpr-changed';

export function shownId(): string {
  return location.hash.slice(1);
}

/** Without an id, it shows the page for adding a model. */
export function goTo(id = ''): void {
  history.pushState(null, '', `#${id}`);
  announceChange();
}

/** Has the page fetch everything now, rather than at its next poll. */
export function announceChange(): void {
  dispatchEvent(new Event(CHANGED));
}

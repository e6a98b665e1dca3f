// Text only ever enters the page as text, never as markup.

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

/** Rebuilds a list only when its data has changed, since rebuilding drops the keyboard's focus. */
export function fill<Item>(
  parent: HTMLElement,
  items: Item[],
  render: (item: Item, index: number) => Node,
): void {
  const key = JSON.stringify(items);
  if (parent.dataset.shown === key) return;
  parent.dataset.shown = key;
  parent.replaceChildren(...items.map(render));
}

export function figure(value: number | null): string {
  if (value === null) return 'unknown';
  const isExtreme = value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e7);
  return isExtreme ? value.toExponential(1) : String(Number(value.toPrecision(3)));
}

export function tell(text: string): void {
  byId('status').textContent = text;
}

export function complain(error?: unknown): void {
  byId('problem').hidden = !error;
  byId('problem').textContent = error instanceof Error ? error.message : '';
}

/** Runs what the user asked for, once at a time, and shows what goes wrong. */
export function action(work: () => Promise<void>): (event: Event) => void {
  let isRunning = false;
  return (event) => {
    event.preventDefault();
    if (isRunning) return;
    isRunning = true;
    complain();
    work()
      .catch((error: unknown) => {
        tell('');
        complain(error);
      })
      .finally(() => (isRunning = false));
  };
}

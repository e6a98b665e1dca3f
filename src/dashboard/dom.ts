// Text only ever enters the page as text, never as markup.

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function field(form: string, name: string): HTMLInputElement {
  return byId<HTMLFormElement>(form).elements.namedItem(name) as HTMLInputElement;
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

export function styled<Kind extends HTMLElement>(
  target: Kind,
  property: string,
  value: string,
): Kind {
  target.style.setProperty(property, value);
  return target;
}

/**
 * Rebuilds a list only when its data has changed, since rebuilding drops the keyboard's focus.
 * @returns Whether it did.
 */
export function fill<Item>(
  parent: HTMLElement,
  items: Item[],
  render: (item: Item, index: number) => Node,
): boolean {
  const key = JSON.stringify(items);
  if (parent.dataset.shown === key) return false;
  parent.dataset.shown = key;
  parent.replaceChildren(...items.map(render));
  return true;
}

/** A plain link could not carry the key, so files are fetched first. */
export function save(file: Blob, name: string): void {
  const href = URL.createObjectURL(file);
  element('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

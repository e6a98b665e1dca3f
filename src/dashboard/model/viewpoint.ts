// The inputs along which the learned function is shown, and where the others are held.

import type { Range } from '../charts/axes.js';
import { byId, element, fill, styled } from '../dom.js';
import { rounded } from '../format.js';
import type { Home } from './home.js';
import type { ModelState } from './state.js';

export interface Viewpoint {
  output: number;
  /** The input of the slice, and the two of the map. */
  along: number;
  plane: [across: number, up: number];
  point: number[];
  /** For each input, what the plots show of it. */
  ranges: Range[];
  hasOutlines: boolean;
}

/** Until the user chooses, an input must be this much more relevant to take another's place. */
const CLEARLY_MORE = 1.3;
const SELECTS = ['along', 'across', 'up'];

let hasChosen = false;
/** The sliders that the user has moved. */
let moved = new WeakSet<HTMLInputElement>();

/** The centres of that many equal steps. */
export function steps([from, to]: Range, count: number): number[] {
  return Array.from({ length: count }, (_, step) => from + ((to - from) * (step + 0.5)) / count);
}

function chosenInputs({ model, inputs }: ModelState, relevance: number[]): number[] {
  const selects = SELECTS.map((id) => byId<HTMLSelectElement>(id));
  const options = inputs.map((name) => [model.id, name]);
  const [isNew] = selects.map((select) =>
    fill(select, options, ([, name]) => element('option', {}, name)),
  );
  if (isNew) hasChosen = false;
  const share = (input: number): number => relevance[input] ?? 0;
  const [first, second = first] = [...inputs.keys()].sort((a, b) => share(b) - share(a));
  [first, first, second].forEach((best, i) => {
    const isClearlyMore = share(best) > CLEARLY_MORE * share(selects[i].selectedIndex);
    if (isNew || (!hasChosen && isClearlyMore)) selects[i].selectedIndex = best;
  });
  const [, across, up] = selects;
  if (up.selectedIndex === across.selectedIndex)
    up.selectedIndex = across.selectedIndex === first ? second : first;
  return selects.map(({ selectedIndex }) => selectedIndex);
}

/** A slider gives a place within its input's range, so it keeps its meaning while the model learns. */
function slider([, name]: string[]): HTMLElement {
  const input: HTMLInputElement = element('input', {
    type: 'range',
    min: '-1',
    max: '1',
    step: '0.01',
    ariaLabel: `Hold ${name} at`,
    oninput: () => moved.add(input),
  });
  return element('label', { title: name }, element('span', {}, name), input, element('output'));
}

function heldPoint(
  { model, inputs }: ModelState,
  home: Home,
  along: number,
  plane: number[],
): number[] {
  const held = byId('held');
  fill(
    held,
    inputs.map((name) => [model.id, name]),
    slider,
  );
  styled(
    held,
    '--name-width',
    `${Math.min(18, Math.max(...inputs.map(({ length }) => length)) + 1)}ch`,
  );
  byId('held-card').hidden = inputs.length < 2;
  return [...held.querySelectorAll('input')].map((input, j) => {
    const [least, most] = home.ranges[j];
    const [middle, reach] = [(least + most) / 2, (most - least) / 2];
    const value = moved.has(input) ? middle + input.valueAsNumber * reach : home.point[j];
    if (!moved.has(input)) input.value = String((value - middle) / reach);
    input.disabled = j === along && plane.includes(j);
    input.ariaValueText = (input.nextSibling as Node).textContent = rounded(
      value,
      (most - least) / 200,
    );
    return value;
  });
}

export function viewpointOf(
  state: ModelState,
  output: number,
  relevance: number[],
  home: Home,
): Viewpoint {
  const [along, across, up] = chosenInputs(state, relevance);
  const point = heldPoint(state, home, along, [across, up]);
  return {
    output,
    along,
    plane: [across, up],
    point,
    ranges: home.ranges,
    hasOutlines: byId<HTMLInputElement>('outlines').checked,
  };
}

for (const id of SELECTS) byId(id).oninput = (): boolean => (hasChosen = true);
byId('release').onclick = (): void => {
  moved = new WeakSet();
  byId('held').dispatchEvent(new Event('input', { bubbles: true }));
};

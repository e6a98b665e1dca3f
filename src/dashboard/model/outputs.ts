// The table of all outputs. Its rows choose the output that the plots show.

import type { HistoryPoint } from '../../lwpr/history.js';
import { seriesOf } from '../charts/colours.js';
import { byId, element, fill, styled } from '../dom.js';
import { figure, percent } from '../format.js';
import { errorRange, plottable } from './error-scale.js';
import type { ModelState } from './state.js';
import { verdictOf } from './verdict.js';

const SVG = 'http://www.w3.org/2000/svg';
const SPARKLINE = { width: 180, height: 26, margin: 2 };
const FIGURES = 4;

const body = byId<HTMLTableElement>('outputs').tBodies[0];

function sparkline(points: HistoryPoint[], output: number): SVGElement {
  const { width, height, margin } = SPARKLINE;
  const errors = points.map(({ nmse }) => plottable(nmse[output]));
  const [least, most] = errorRange(points, [errors]).map(Math.log);
  const [first, last] = [points.at(0)?.nData ?? 0, points.at(-1)?.nData ?? 0];
  const places = points.flatMap(({ nData }, i) => {
    const error = errors[i];
    if (error === null) return [];
    const share = Math.min(1, (Math.log(error) - least) / (most - least));
    const y = height - margin - share * (height - 2 * margin);
    return `${((width * (nData - first)) / (last - first || 1)).toFixed(1)},${y.toFixed(1)}`;
  });
  const picture = document.createElementNS(SVG, 'svg');
  picture.setAttribute('viewBox', `0 0 ${width} ${height}`);
  picture.ariaHidden = 'true';
  picture
    .appendChild(document.createElementNS(SVG, 'polyline'))
    .setAttribute('points', places.join(' '));
  return picture;
}

function emptyRow([, name]: string[], output: number): HTMLElement {
  const radio = element('input', { type: 'radio', name: 'output', checked: !output });
  const row = element(
    'tr',
    { onclick: ({ target }) => (target as Element).closest('label') ?? radio.click() },
    element(
      'th',
      { scope: 'row' },
      element('label', { className: 'inline', title: name }, radio, element('span', {}, name)),
    ),
    ...Array.from({ length: FIGURES }, () => element('td', { className: 'number' })),
    element('td'),
    element('td'),
  );
  return styled(row, '--series', `var(--${seriesOf(output)})`);
}

/** The output with the highest nMSE, or -1 unless at least two known values differ. */
function worstOutput(nmse: (number | null)[]): number {
  const known = nmse.filter((one) => one !== null);
  return new Set(known).size > 1 ? nmse.indexOf(Math.max(...known)) : -1;
}

/** The cells change in place, so that the keyboard's focus stays. */
function fillRow({ cells }: HTMLTableRowElement, state: ModelState, output: number): void {
  const { nmse, rmse, lineNmse, covered } = state.recent;
  const [tone, text] = verdictOf(state, output);
  const contents = [
    element(
      'b',
      {},
      ...(output === worstOutput(nmse) ? [element('span', { className: 'worst' }, 'worst')] : []),
      figure(nmse[output]),
    ),
    figure(rmse[output]),
    figure(lineNmse[output]),
    percent(covered[output]),
    sparkline(state.history.points, output),
    element('span', { className: `verdict ${tone}` }, text),
  ];
  contents.forEach((content, i) => cells[i + 1].replaceChildren(content));
}

export function showOutputs(state: ModelState): void {
  fill(
    body,
    state.outputs.map((name) => [state.model.id, name]),
    emptyRow,
  );
  [...body.rows].forEach((row, output) => fillRow(row, state, output));
}

export function chosenOutput(): number {
  return [...body.querySelectorAll('input')].findIndex(({ checked }) => checked);
}

// The error, the coverage and the number of fields, against samples.

import type UPlot from 'uplot';
import type { HistoryPoint } from '../../lwpr/history.js';
import { axis, countTick, logarithmic, verticalAxis, type Range } from '../charts/axes.js';
import { Chart, line, type Options, type TooltipLine } from '../charts/chart.js';
import { seriesOf } from '../charts/colours.js';
import { byId, element } from '../dom.js';
import { counted, figure, percent, whole } from '../format.js';
import { errorRange, plottable, type Errors } from './error-scale.js';
import { markLegend, marksAt, marksOf, paintMarks } from './marks.js';
import type { ModelState } from './state.js';

/** With more outputs than this, they cannot be drawn together. */
const MAX_OUTPUTS_DRAWN = 12;
const MIN_ZOOM_PIXELS = 5;
const MIN_ZOOM_SAMPLES = 4;

interface ErrorCurve {
  label: string;
  colour?: string;
  series: UPlot.Series;
  errors: Errors;
}

const errors = new Chart('curve', 300);
const coverage = new Chart('coverage', 150);
const growth = new Chart('growth', 150);
let zoom: Range | undefined;
let shown: [ModelState, number] | undefined;

function zoomTo(range?: Range): void {
  zoom = range && range[1] - range[0] >= MIN_ZOOM_SAMPLES ? range : undefined;
  if (shown) showCurves(...shown);
}

function zoomToSelection(plot: UPlot): void {
  const { left, width } = plot.select;
  if (width >= MIN_ZOOM_PIXELS)
    zoomTo([plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')]);
}

function againstSamples(
  points: HistoryPoint[],
  scale: UPlot.Scale,
  vertical: UPlot.Axis,
  series: UPlot.Series[],
): Options {
  const isLogarithmic = byId<HTMLInputElement>('log-samples').checked;
  const [first, last] = zoom ?? [(points.at(0)?.nData ?? 1) - 1, points.at(-1)?.nData ?? 100];
  const samples = axis('samples', countTick);
  return {
    scales: {
      x: {
        time: false,
        distr: isLogarithmic ? 3 : 1,
        range: isLogarithmic ? [Math.max(first, 1), Math.max(last, 2)] : [first, last],
      },
      y: scale,
    },
    axes: [isLogarithmic ? logarithmic(samples) : samples, vertical],
    series: [{}, ...series],
    cursor: { drag: { x: true, setScale: false } },
    hooks: { setSelect: [zoomToSelection] },
  };
}

function valuesAt(
  points: HistoryPoint[],
  plot: UPlot,
  left: number,
  linesOf: (point: HistoryPoint) => TooltipLine[],
): TooltipLine[] {
  const point = points[plot.posToIdx(left)];
  return [['sample', whole(point.nData)], ...linesOf(point)];
}

/** The points in the zoomed range, and one more on each side so that the curve reaches the edges. */
function zoomed(points: HistoryPoint[]): HistoryPoint[] {
  const [from, to] = zoom ?? [0, Infinity];
  return points.filter(
    (_, i) => (points[i + 1]?.nData ?? Infinity) > from && (points[i - 1]?.nData ?? -Infinity) < to,
  );
}

function showErrors(
  state: ModelState,
  output: number,
  points: HistoryPoint[],
  emptyText?: string,
): void {
  const { outputs, recent } = state;
  const mayShowAll = outputs.length > 1 && outputs.length <= MAX_OUTPUTS_DRAWN;
  byId('all-outputs-label').hidden = !mayShowAll;
  const showsAll = mayShowAll && byId<HTMLInputElement>('all-outputs').checked;
  const curveOf = (
    label: string,
    member: 'nmse' | 'latestNmse' | 'lineNmse',
    k: number,
    series: UPlot.Series,
  ): ErrorCurve => ({
    label,
    series,
    colour: member === 'nmse' ? seriesOf(k) : undefined,
    errors: points.map((point) => point[member][k]),
  });
  const hasLine = !showsAll && recent.lineNmse[output] !== null;
  const curves = showsAll
    ? outputs.map((name, k) =>
        curveOf(name, 'nmse', k, line(seriesOf(k), k === output ? 2.5 : 1.25)),
      )
    : [
        curveOf(outputs[output], 'nmse', output, line(seriesOf(output), 2.5)),
        curveOf('last 128 alone', 'latestNmse', output, line(seriesOf(output), 1.25, 0.4)),
        ...(hasLine
          ? [curveOf('a line', 'lineNmse', output, { ...line('muted', 1.25), dash: [6, 4] })]
          : []),
      ];
  const drawn = curves.map(({ errors }) => errors.map(plottable));
  const marks = marksOf(state);
  const isConstant = drawn.flat().every((error) => error === null);
  errors.show({
    options: againstSamples(
      points,
      { distr: 3, range: errorRange(points, drawn) },
      logarithmic(verticalAxis('nMSE')),
      curves.map(({ series }) => series),
    ),
    data: [points.map(({ nData }) => nData), ...drawn],
    description: `Recent nMSE of ${outputs[output]} at ${counted(points.length, 'point')} from sample ${whole(points.at(0)?.nData ?? 0)}, now ${figure(recent.nmse[output])}`,
    emptyText: emptyText ?? (isConstant ? 'A constant output has no nMSE' : undefined),
    paint: (plot) => paintMarks(plot, marks),
    valuesAt: (plot, left) =>
      valuesAt(points, plot, left, (point) => [
        ...curves.map(({ label, errors, colour }): TooltipLine => [
          label,
          figure(errors[points.indexOf(point)]),
          colour,
        ]),
        ['RMSE', figure(point.rmse[output])],
        ...marksAt(plot, left, marks),
      ]),
  });
  byId('marks').replaceChildren(
    element('li', { className: 'predicted' }, 'last 1,024 to 2,048 samples'),
    ...(showsAll ? [] : [element('li', { className: 'faint' }, 'last 128')]),
    ...(hasLine ? [element('li', { className: 'line' }, 'a line')] : []),
    ...markLegend(marks),
  );
}

export function showCurves(state: ModelState, output: number): void {
  const { model, history, recent } = state;
  if (model.id !== shown?.[0].model.id || (zoom && zoom[0] >= model.nData)) zoom = undefined;
  shown = [state, output];
  byId('unzoom').hidden = !zoom;
  const points = zoomed(history.points);
  const samples = points.map(({ nData }) => nData);
  const emptyText = points.length > 1 ? undefined : 'The curve starts with the next samples';
  const series = [line(seriesOf(output), 1.5)];
  showErrors(state, output, points, emptyText);

  coverage.show({
    options: againstSamples(points, { range: [0, 1.04] }, verticalAxis('covered', percent), series),
    data: [samples, points.map(({ covered }) => covered[output])],
    description: `Coverage, now ${percent(recent.covered[output])}`,
    emptyText: emptyText && ' ',
    valuesAt: (plot, left) =>
      valuesAt(points, plot, left, ({ covered }) => [['covered', percent(covered[output])]]),
  });
  const counts = points.map(({ fields }) => fields[output]);
  growth.show({
    options: againstSamples(
      points,
      { range: [0, 1.1 * Math.max(1, ...counts)] },
      verticalAxis('fields', countTick),
      series,
    ),
    data: [samples, counts],
    description: `Receptive fields, now ${model.fields[output]}`,
    emptyText: emptyText && ' ',
    valuesAt: (plot, left) =>
      valuesAt(points, plot, left, ({ fields }) => [['fields', whole(fields[output])]]),
  });
}

byId('unzoom').onclick = (): void => zoomTo();
for (const id of ['curve', 'coverage', 'growth']) byId(id).ondblclick = (): void => zoomTo();

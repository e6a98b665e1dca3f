// What the model predicted for its latest samples, beside what they were.

import type UPlot from 'uplot';
import { axis, rangeAround, verticalAxis } from '../charts/axes.js';
import { Chart, line, placeOf, strokePath, type TooltipLine } from '../charts/chart.js';
import { colour, seriesOf } from '../charts/colours.js';
import { counted, figure, whole } from '../format.js';
import type { ModelState } from './state.js';

/** More would run together in the plot against samples. */
const SAMPLES_IN_ORDER = 80;
const DOT_PIXELS = 2.5;

const scatter = new Chart('scatter', 270);
const latest = new Chart('latest', 245);

export function showRecentSamples({ recent, outputs }: ModelState, output: number): void {
  const samples = recent.samples.map(({ nData, actual, predicted }) => ({
    nData,
    actual: actual[output],
    predicted: predicted[output],
  }));
  const rangeOf = (some: typeof samples): [number, number] =>
    rangeAround(some.flatMap(({ actual, predicted }) => [actual, predicted]));
  const range = rangeOf(samples);
  const emptyText = samples.length ? undefined : 'No recent samples';
  const linesOf = ({ nData, actual, predicted }: (typeof samples)[number]): TooltipLine[] => [
    ['sample', whole(nData)],
    ['actual', figure(actual, range[1] - range[0])],
    ['predicted', figure(predicted, range[1] - range[0]), seriesOf(output)],
    ['error', figure(predicted - actual)],
  ];

  const paintDots = (plot: UPlot): void => {
    strokePath(
      plot,
      colour('muted'),
      range.map((value) => placeOf(plot, value, value)),
      [6, 4],
    );
    plot.ctx.fillStyle = colour(seriesOf(output), 0.55);
    for (const { actual, predicted } of samples) {
      plot.ctx.beginPath();
      plot.ctx.arc(
        ...placeOf(plot, actual, predicted),
        DOT_PIXELS * devicePixelRatio,
        0,
        2 * Math.PI,
      );
      plot.ctx.fill();
    }
  };
  scatter.show({
    options: {
      scales: { x: { time: false, range }, y: { range } },
      axes: [axis(`actual ${outputs[output]}`), verticalAxis('predicted')],
      series: [{}, line('card', 0)],
      cursor: { y: true },
    },
    data: [range, range],
    description: `Predicted against actual ${outputs[output]}, for ${counted(samples.length, 'sample')}`,
    emptyText,
    paint: paintDots,
    valuesAt(plot, left, top) {
      const distances = samples.map(({ actual, predicted }) =>
        Math.hypot(plot.valToPos(actual, 'x') - left, plot.valToPos(predicted, 'y') - top),
      );
      return linesOf(samples[Math.max(0, distances.indexOf(Math.min(...distances)))]);
    },
  });

  const last = samples.slice(-SAMPLES_IN_ORDER);
  const column = (name: keyof (typeof samples)[number]): number[] =>
    last.map((sample) => sample[name]);
  latest.show({
    options: {
      scales: {
        x: { time: false, range: rangeAround(column('nData'), 0) },
        y: { range: rangeOf(last) },
      },
      axes: [
        {
          ...axis('sample', (tick) => (Number.isInteger(tick) ? whole(tick) : '')),
          space: 20 + 7 * whole(last.at(-1)?.nData ?? 0).length,
        },
        verticalAxis(outputs[output]),
      ],
      series: [{}, line('muted', 2.5, 0.6), line(seriesOf(output), 1.25)],
    },
    data: [column('nData'), column('actual'), column('predicted')],
    description: `Actual and predicted ${outputs[output]} of the last ${counted(last.length, 'sample')}, in order`,
    emptyText,
    valuesAt: (plot, left) => linesOf(last[plot.posToIdx(left)]),
  });
}

// The prediction along one input, with its confidence band.

import type UPlot from 'uplot';
import type { PredictReply } from '../../client/types.js';
import { capabilitiesOf } from '../../shape/learner-capabilities.js';
import { call, modelPath } from '../api.js';
import { axis, rangeAround, verticalAxis } from '../charts/axes.js';
import { Chart, line } from '../charts/chart.js';
import { colour, seriesOf } from '../charts/colours.js';
import { figure, percent } from '../format.js';
import type { ModelState } from './state.js';
import { steps, type Viewpoint } from './viewpoint.js';

const POINTS = 160;
const BAND_DEVIATIONS = 2;

const chart = new Chart('slice', 320);

function shadeUncovered({ ctx, bbox }: UPlot, covered: boolean[]): void {
  ctx.save();
  ctx.fillStyle = colour('uncovered');
  const width = bbox.width / POINTS;
  covered.forEach(
    (is, i) => is || ctx.fillRect(bbox.left + i * width, bbox.top, width + 1, bbox.height),
  );
  ctx.restore();
}

export async function drawSlice(
  { model, inputs, outputs }: ModelState,
  { output, along, point, ranges }: Viewpoint,
): Promise<void> {
  const across = ranges[along];
  const values = steps(across, POINTS);
  const reply = await call<Required<PredictReply<number[][]>>>(
    'POST',
    modelPath(model.id, '/predict'),
    {
      x: values.map((value) => point.with(along, value)),
      include: ['conf'],
    },
  );
  const covered = reply.covered.map((row) => row[output]);
  const { answersAwayFromData } = capabilitiesOf(model.settings.learner);
  const isKnown = (i: number): boolean => covered[i] || (answersAwayFromData && reply.nData > 0);
  const [curve, upper, lower] = [0, BAND_DEVIATIONS, -BAND_DEVIATIONS].map((deviations) =>
    reply.y.map((row, i) => (isKnown(i) ? row[output] + deviations * reply.conf[i][output] : null)),
  );
  const range = rangeAround([...upper, ...lower]);
  const series = seriesOf(output);
  chart.show({
    options: {
      scales: { x: { time: false, range: across }, y: { range } },
      axes: [axis(inputs[along]), verticalAxis(outputs[output])],
      series: [{}, line(series), line(series, 0), line(series, 0)],
      bands: [{ series: [2, 3], fill: () => colour(series, 0.2) }],
      hooks: { drawClear: [(plot) => shadeUncovered(plot, covered)] },
    },
    data: [values, curve, upper, lower],
    description: `Prediction along ${inputs[along]}, on an axis from ${figure(range[0])} to ${figure(range[1])}, ${percent(covered.filter(Boolean).length / POINTS)} covered`,
    valuesAt(plot, left) {
      const i = plot.posToIdx(left);
      return [
        [inputs[along], figure(values[i], across[1] - across[0])],
        [outputs[output], figure(curve[i], range[1] - range[0]), series],
        covered[i] ? ['deviation', figure(reply.conf[i][output])] : ['not covered', ''],
      ];
    },
  });
}

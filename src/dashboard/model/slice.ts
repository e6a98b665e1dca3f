// The prediction along one input, with its confidence band.

import type UPlot from 'uplot';
import type { ModelInfo, PredictReply } from '../client/types.js';
import { call, modelPath } from './api.js';
import { columnLabels } from '../column-names.js';
import { byId, figure } from './dom.js';
import { ACCENT, UNCOVERED, axis, plot } from './plots.js';
import { rangeOf, steps } from './viewpoint.js';

const POINTS = 160;

function shadeUncovered({ ctx, bbox, data: [, y] }: UPlot): void {
  ctx.save();
  ctx.fillStyle = UNCOVERED;
  const width = bbox.width / POINTS;
  for (let i = 0; i < y.length; i++)
    if (y[i] === null) ctx.fillRect(bbox.left + i * width, bbox.top, width + 1, bbox.height);
  ctx.restore();
}

/** Follows the curve, since conf soars at the edge of what is covered. */
function rangeOfCurve({ data: [, y = []] }: UPlot): [number, number] {
  const known = Array.from(y).filter((value) => typeof value === 'number');
  if (!known.length) return [0, 1];
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const margin = 0.25 * (most - least) || 0.1 * Math.abs(most) || 1;
  return [least - margin, most + margin];
}

const edge = { width: 0, stroke: 'transparent', points: { show: false } };
const chart = plot('slice', 320, {
  scales: { x: { time: false }, y: { range: rangeOfCurve } },
  axes: [axis(' '), { ...axis(), size: 58 }],
  series: [{}, { stroke: ACCENT, width: 2, points: { show: false } }, edge, edge],
  bands: [{ series: [2, 3], fill: `${ACCENT}30` }],
  hooks: { drawClear: [shadeUncovered] },
});

export async function drawSlice(
  model: ModelInfo,
  output: number,
  input: number,
  point: number[],
): Promise<void> {
  const along = steps(rangeOf(model, input), POINTS);
  const x = along.map((value) => point.with(input, value));
  const {
    y,
    conf = [],
    covered,
  } = await call<PredictReply<number[][]>>('POST', modelPath(model.id, '/predict'), {
    x,
    include: ['conf'],
  });
  const curve = (sign: number): (number | null)[] =>
    y.map((row, i) => (covered[i][output] ? row[output] + sign * conf[i][output] : null));
  const name = columnLabels(model.settings, 'inputs')[input];
  chart.axes[0].label = name;
  chart.setData([along, curve(0), curve(1), curve(-1)]);

  const known = curve(0).filter((value) => value !== null);
  const extent = known.length
    ? `from ${figure(Math.min(...known))} to ${figure(Math.max(...known))}, `
    : '';
  byId('slice').ariaLabel =
    `Prediction along ${name}: ${extent}${Math.round((100 * known.length) / POINTS)}% covered`;
}

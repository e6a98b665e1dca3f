// A heat map of the prediction in a plane of two inputs, with the receptive fields as ellipses.

import type UPlot from 'uplot';
import type { PredictReply } from '../../client/types.js';
import type { FieldPage } from '../../lwpr/receptive-fields.js';
import { call, modelPath } from '../api.js';
import {
  axis,
  canvasFont,
  rangeAround,
  roundTicks,
  verticalAxis,
  type Range,
} from '../charts/axes.js';
import { Chart, line, placeOf, strokePath } from '../charts/chart.js';
import { colour, heat, seriesOf } from '../charts/colours.js';
import { byId } from '../dom.js';
import { figure, plain, rounded, whole } from '../format.js';
import { outlineOf, type Outline } from './field-outlines.js';
import type { ModelState } from './state.js';
import { steps, type Viewpoint } from './viewpoint.js';

const CELLS = 48;
/** More outlines would hide the map, and with more than a few, each is drawn fainter. */
const MAX_OUTLINES = 80;
const CLEAR_OUTLINES = 25;
/** Values further from 0 than this many times their range are labelled as offsets from a round number. */
const MAX_PLAIN_OFFSET = 1000;
const BAR = { room: 74, gap: 10, width: 12, ticks: 8 };

const chart = new Chart('map', 320);

function paintCells({ ctx, bbox }: UPlot, cells: (number | null)[], [least, most]: Range): void {
  const edge = (start: number, length: number, cell: number): number =>
    Math.round(start + (length * cell) / CELLS);
  const uncovered = colour('uncovered');
  cells.forEach((value, cell) => {
    const [column, row] = [cell % CELLS, CELLS - 1 - Math.floor(cell / CELLS)];
    const [x, y] = [edge(bbox.left, bbox.width, column), edge(bbox.top, bbox.height, row)];
    const share = Math.min(1, Math.max(0, ((value ?? 0) - least) / (most - least)));
    ctx.fillStyle = value === null ? uncovered : heat(share);
    ctx.fillRect(
      x,
      y,
      edge(bbox.left, bbox.width, column + 1) - x,
      edge(bbox.top, bbox.height, row + 1) - y,
    );
  });
}

function paintOutlines(plot: UPlot, outlines: Outline[]): void {
  const strength = 0.8 * Math.min(1, Math.sqrt(CLEAR_OUTLINES / outlines.length));
  for (const { points, peak } of outlines) {
    const places = [...points, points[0]].map(([x, y]) => placeOf(plot, x, y));
    strokePath(plot, `rgb(255 255 255 / ${strength * Math.sqrt(peak)})`, places);
  }
}

function paintColourBar({ ctx, bbox }: UPlot, [least, most]: Range, label: string): void {
  const [gap, width, room] = [BAR.gap, BAR.width, BAR.room].map(
    (pixels) => pixels * devicePixelRatio,
  );
  const [left, bottom] = [bbox.left + bbox.width + gap, bbox.top + bbox.height];
  const gradient = ctx.createLinearGradient(0, bottom, 0, bbox.top);
  for (const share of [0, 0.25, 0.5, 0.75, 1]) gradient.addColorStop(share, heat(share));
  ctx.save();
  ctx.fillStyle = gradient;
  ctx.fillRect(left, bbox.top, width, bbox.height);
  Object.assign(ctx, {
    fillStyle: colour('muted'),
    font: canvasFont(),
    textAlign: 'left',
    textBaseline: 'middle',
  });
  const offset =
    Math.abs(least) > MAX_PLAIN_OFFSET * (most - least)
      ? Number(rounded(least, 10 * (most - least)))
      : 0;
  for (const tick of roundTicks([least - offset, most - offset], BAR.ticks)) {
    const y = bottom - (bbox.height * (tick - (least - offset))) / (most - least);
    ctx.fillText(plain(tick), left + width + gap / 3, y, room - width - 2.5 * gap);
  }
  ctx.translate(left + room - 1.7 * gap, bbox.top + bbox.height / 2);
  ctx.rotate(-Math.PI / 2);
  ctx.textAlign = 'center';
  ctx.fillText(
    offset ? `${label} ${offset > 0 ? '−' : '+'} ${plain(Math.abs(offset))}` : label,
    0,
    0,
    bbox.height,
  );
  ctx.restore();
}

export async function drawMap(
  { model, inputs, outputs }: ModelState,
  view: Viewpoint,
  { total, fields }: FieldPage,
): Promise<void> {
  byId('map-card').hidden = inputs.length < 2;
  if (inputs.length < 2) return;
  const { output, plane, point } = view;
  const [a, b] = plane;
  const ranges = plane.map((input) => view.ranges[input]);
  const x = steps(ranges[1], CELLS).flatMap((up) =>
    steps(ranges[0], CELLS).map((across) => point.with(a, across).with(b, up)),
  );
  const { y, covered } = await call<PredictReply<number[][]>>(
    'POST',
    modelPath(model.id, '/predict'),
    { x },
  );
  const outlines = fields.flatMap((field) => outlineOf(field, model, plane, point));
  const cells = y.map((row, cell) => (covered[cell][output] ? row[output] : null));
  const scale = rangeAround(cells, 0);
  const isCovered = cells.some((value) => value !== null);
  const extent = isCovered ? `from ${figure(scale[0])} to ${figure(scale[1])}` : 'not covered';
  chart.show({
    options: {
      padding: [10, BAR.room, 0, 0],
      scales: { x: { time: false, range: ranges[0] }, y: { range: ranges[1] } },
      axes: [axis(inputs[a]), verticalAxis(inputs[b])],
      series: [{}, line('card', 0)],
      cursor: { y: true },
      hooks: { draw: isCovered ? [(plot) => paintColourBar(plot, scale, outputs[output])] : [] },
    },
    data: [ranges[0], ranges[1]],
    description: `Prediction over ${inputs[a]} and ${inputs[b]}, ${extent}`,
    paint(plot) {
      paintCells(plot, cells, scale);
      if (view.hasOutlines)
        paintOutlines(
          plot,
          outlines.toSorted((one, other) => other.peak - one.peak).slice(0, MAX_OUTLINES),
        );
    },
    valuesAt({ over }, left, top) {
      const step = (share: number): number =>
        Math.min(CELLS - 1, Math.max(0, Math.floor(CELLS * share)));
      const cell = step(left / over.clientWidth) + CELLS * step(1 - top / over.clientHeight);
      const value = cells[cell] === null ? 'not covered' : figure(cells[cell], scale[1] - scale[0]);
      return [
        ...plane.map((j, i): [string, string] => [
          inputs[j],
          figure(x[cell][j], ranges[i][1] - ranges[i][0]),
        ]),
        [outputs[output], value, seriesOf(output)],
      ];
    },
  });
  const among =
    fields.length < total ? `the first ${whole(fields.length)} of ${whole(total)}` : whole(total);
  const note = `${whole(outlines.length)} of ${among} fields reach this plane; ${outlines.length > MAX_OUTLINES ? `the ${MAX_OUTLINES} strongest are` : 'they are'} outlined at half their peaks.`;
  const grey = cells.includes(null) ? 'Grey is not covered. ' : '';
  byId('map-note').textContent = isCovered ? grey + note : 'No field covers this plane.';
}

// The receptive fields as ellipses, over a heat map of the prediction in a plane of two inputs.

import type UPlot from 'uplot';
import type { ModelInfo, PredictReply } from '../client/types.js';
import type { FieldPage, ReceptiveField } from '../lwpr/receptive-fields.js';
import { call, modelPath } from './api.js';
import { columnLabels } from '../column-names.js';
import { byId, figure } from './dom.js';
import { UNCOVERED, axis, plot } from './plots.js';
import { rangeOf, steps } from './viewpoint.js';

const CELLS = 48;
/** A metric has nIn² numbers, so fewer fields are fetched of a model with many inputs. */
const MAX_NUMBERS = 400_000;
const MAX_FIELDS = 5000;
/** The q at which an activation has halved. */
const HALF_WIDTH = { gaussian: 2 * Math.LN2, bisquare: 4 * (1 - Math.SQRT1_2) };
/** Five stops of viridis. */
const COLOURS = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];

interface Outline {
  points: [number, number][];
  /** The field's largest activation in the plane. */
  peak: number;
}

interface Picture {
  cells: (string | undefined)[];
  outlines: Outline[];
  ranges: [number, number][];
}

function colourOf(share: number): string {
  const stop = Math.min(Math.floor(4 * share), 3);
  const mixed = COLOURS[stop].map(
    (channel, i) => channel + (4 * share - stop) * (COLOURS[stop + 1][i] - channel),
  );
  return `rgb(${mixed.join(' ')})`;
}

/** Where the field falls to half of its peak, in the plane through `point`. */
function outlineOf(
  { c, D }: ReceptiveField,
  { settings }: ModelInfo,
  [a, b]: number[],
  point: number[],
): Outline[] {
  const d = point.map((value, j) => (j === a || j === b ? 0 : value / settings.normIn[j] - c[j]));
  const Dd = D.map((row) => row.reduce((sum, entry, j) => sum + entry * d[j], 0));
  const determinant = D[a][a] * D[b][b] - D[a][b] ** 2;
  if (!(determinant > 0 && D[a][a] > 0)) return [];
  // The peak lies off the centre when the metric is tilted.
  const shift = [
    (D[a][b] * Dd[b] - D[b][b] * Dd[a]) / determinant,
    (D[a][b] * Dd[a] - D[a][a] * Dd[b]) / determinant,
  ];
  const q = d.reduce((sum, value, j) => sum + value * Dd[j], shift[0] * Dd[a] + shift[1] * Dd[b]);
  const peak = settings.kernel === 'gaussian' ? Math.exp(-q / 2) : Math.max(0, 1 - q / 4) ** 2;
  if (peak < 0.02) return [];

  // A circle, through the inverse of the plane's Cholesky factor
  const radius = Math.sqrt(HALF_WIDTH[settings.kernel]);
  const points = steps([0, 2 * Math.PI], 48).map((angle): [number, number] => {
    const up = radius * Math.sin(angle) * Math.sqrt(D[a][a] / determinant);
    const across = (radius * Math.cos(angle)) / Math.sqrt(D[a][a]) - (D[a][b] / D[a][a]) * up;
    return [
      (c[a] + shift[0] + across) * settings.normIn[a],
      (c[b] + shift[1] + up) * settings.normIn[b],
    ];
  });
  return [{ points, peak }];
}

let picture: Picture = {
  cells: [],
  outlines: [],
  ranges: [
    [0, 1],
    [0, 1],
  ],
};

function paint(chart: UPlot): void {
  const { ctx, bbox } = chart;
  const [width, height] = [bbox.width / CELLS, bbox.height / CELLS];
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  picture.cells.forEach((colour, cell) => {
    ctx.fillStyle = colour ?? UNCOVERED;
    ctx.fillRect(
      bbox.left + (cell % CELLS) * width - 0.5,
      bbox.top + bbox.height - (Math.floor(cell / CELLS) + 1) * height - 0.5,
      width + 1,
      height + 1,
    );
  });
  ctx.lineWidth = devicePixelRatio;
  for (const { points, peak } of picture.outlines) {
    ctx.strokeStyle = `rgb(255 255 255 / ${Math.min(0.9, Math.sqrt(peak))})`;
    ctx.beginPath();
    for (const [x, y] of points)
      ctx.lineTo(chart.valToPos(x, 'x', true), chart.valToPos(y, 'y', true));
    ctx.closePath();
    ctx.stroke();
  }
  ctx.restore();
}

const chart = plot('map', 320, {
  scales: {
    x: { time: false, range: () => picture.ranges[0] },
    y: { range: () => picture.ranges[1] },
  },
  axes: [axis(' '), { ...axis(' '), size: 50 }],
  series: [{}, { points: { show: false }, width: 0 }],
  hooks: { draw: [paint] },
});

export async function drawMap(
  model: ModelInfo,
  output: number,
  plane: number[],
  point: number[],
): Promise<void> {
  const [a, b] = plane;
  const ranges = plane.map((input) => rangeOf(model, input));
  const x = steps(ranges[1], CELLS).flatMap((up) =>
    steps(ranges[0], CELLS).map((across) => point.with(a, across).with(b, up)),
  );
  const limit = Math.min(MAX_FIELDS, Math.ceil(MAX_NUMBERS / model.settings.nIn ** 2));
  const [{ y, covered }, { total, fields }] = await Promise.all([
    call<PredictReply<number[][]>>('POST', modelPath(model.id, '/predict'), { x }),
    call<FieldPage>(
      'GET',
      modelPath(model.id, `/fields?output=${output}&limit=${limit}&members=c,D`),
    ),
  ]);

  const known = y.filter((_, cell) => covered[cell][output]).map((row) => row[output]);
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const cells = y.map((row, cell) =>
    covered[cell][output] ? colourOf((row[output] - least) / (most - least || 1)) : undefined,
  );
  picture = {
    cells,
    ranges,
    outlines: fields.flatMap((field) => outlineOf(field, model, plane, point)),
  };
  const names = plane.map((input) => columnLabels(model.settings, 'inputs')[input]);
  names.forEach((name, i) => (chart.axes[i].label = name));
  chart.setData([ranges[0], ranges[1]]);

  const scale = known.length
    ? `Purple is ${figure(least)}, yellow ${figure(most)}, and grey uncovered.`
    : 'No field covers this plane.';
  const among = fields.length < total ? `the first ${fields.length} of ${total}` : total;
  byId('map-note').textContent =
    `${scale} ${picture.outlines.length} of ${among} fields reach it; each is outlined at half its peak.`;
  byId('map').ariaLabel = `Prediction and receptive fields over ${names.join(' and ')}`;
}

// The tracking error over the demo's story, as an SVG plot on a logarithmic axis.

import type { OnlineLearner } from '../src/simulation/learner.js';
import { line } from '../src/simulation/line.js';
import { Loop } from '../src/simulation/loop.js';
import { PANDA } from '../src/simulation/robots.js';
import { demoStory } from '../src/simulation/story.js';
import { auto } from './learners.js';
import { figure, printTable } from './measure.js';

interface Trace {
  name: string;
  colour: string;
  points: { t: number; mrad: number; phase: string }[];
  byPhase: Record<string, number>;
}

const WINDOW_SECONDS = 0.5;
const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [760, 250, 58, 680, 26, 212];
const [LEAST_MRAD, MOST_MRAD] = [0.3, 400];

function traceOf(name: string, colour: string, learner: OnlineLearner | null): Trace {
  const loop = new Loop({ phases: demoStory });
  const points: Trace['points'] = [];
  while (!loop.isOver) {
    const t = loop.t + WINDOW_SECONDS / 2;
    loop.run(learner, WINDOW_SECONDS);
    const phase = `${loop.phaseName}${loop.payload ? ` of ${loop.payload} kg` : ''}`;
    points.push({ t, mrad: loop.takeError(), phase });
  }
  return { name, colour, points, byPhase: loop.result().error };
}

function plot(traces: Trace[]): string {
  const [{ points }] = traces;
  const seconds = points.length * WINDOW_SECONDS;
  const x = (t: number): string => (LEFT + ((RIGHT - LEFT) * t) / seconds).toFixed(1);
  const height = (mrad: number): number =>
    Math.log(mrad / LEAST_MRAD) / Math.log(MOST_MRAD / LEAST_MRAD);
  const y = (mrad: number): string => (BOTTOM - (BOTTOM - TOP) * height(mrad)).toFixed(1);
  const starts = points.filter(({ phase }, i) => phase !== points[i - 1]?.phase);
  const parts = [
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text transform="translate(16 ${(TOP + BOTTOM) / 2}) rotate(-90)" text-anchor="middle">tracking error, mrad</text>`,
    `<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 6}" text-anchor="middle">seconds</text>`,
    ...[1, 10, 100].map(
      (tick) =>
        `<path d="M${LEFT} ${y(tick)}H${RIGHT}" stroke="#ddd"/>` +
        `<text x="${LEFT - 6}" y="${y(tick)}" dy="4" text-anchor="end">${tick}</text>`,
    ),
    ...Array.from({ length: Math.floor(seconds / 5) + 1 }, (_, i) => 5 * i).map(
      (t) => `<text x="${x(t)}" y="${BOTTOM + 15}" text-anchor="middle">${t}</text>`,
    ),
    ...starts.map(({ t, phase }) => {
      const at = x(t - WINDOW_SECONDS / 2);
      return (
        `<path d="M${at} ${TOP - 18}V${BOTTOM}" stroke="#999" stroke-dasharray="3 3"/>` +
        `<text x="${at}" y="${TOP - 7}" dx="5">${phase}</text>`
      );
    }),
    ...traces.map(({ name, colour, points }) => {
      const places = points.map(({ t, mrad }) => `${x(t)},${y(mrad)}`).join(' ');
      return (
        `<polyline points="${places}" fill="none" stroke="${colour}" stroke-width="2"/>` +
        `<text x="${RIGHT + 4}" y="${y(points[points.length - 1].mrad)}" dy="4" fill="${colour}" font-weight="bold">${name}</text>`
      );
    }),
  ];
  const size = `width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13">\n${parts.join('\n')}\n</svg>\n`;
}

/** Returns the plot. */
export function benchTracking(): string {
  const joints = PANDA.joints.length;
  const traces = [
    traceOf('PD alone', '#7a7a7a', null),
    traceOf('a line', '#e07b00', line(3 * joints, joints)),
    traceOf('LWPR', '#0b5fa5', auto(3 * joints, joints)),
  ];
  printTable("Tracking error in the demo's story, rms mrad", [
    ['phase', ...traces.map(({ name }) => name)],
    ...Object.keys(traces[0].byPhase).map((phase) => [
      phase,
      ...traces.map(({ byPhase }) => figure(byPhase[phase])),
    ]),
  ]);
  return plot(traces);
}

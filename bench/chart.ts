// The speed-ups over the C library as an SVG bar chart, on a logarithmic axis.

import { figure } from './measure.js';
import { OPERATIONS, type Timings } from './one-thread.js';

const COLOURS = ['#0b5fa5', '#e07b00', '#5d9c59', '#8a6bb1', '#7a7a7a', '#b5484d'];
const [LEFT, TOP, BAR, GAP, DECADE, WIDTH] = [110, 56, 13, 16, 210, 680];

export function chart(speedUps: Map<string, Timings>): string {
  const x = (ratio: number): string => (LEFT + DECADE * Math.log10(Math.max(ratio, 1))).toFixed(1);
  const groupHeight = OPERATIONS.length * BAR + GAP;
  const bottom = TOP + speedUps.size * groupHeight - GAP / 2;
  const parts = [
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="10" y="20" font-size="14" font-weight="bold">Speed-up over the C library, one thread</text>',
    ...OPERATIONS.map(
      (name, i) => `<text x="${LEFT + 90 * i}" y="42" fill="${COLOURS[i]}">■ ${name}</text>`,
    ),
    ...[1, 3, 10, 30, 100].map(
      (tick) =>
        `<path d="M${x(tick)} ${TOP - 4}V${bottom}" stroke="#ddd"/>` +
        `<text x="${x(tick)}" y="${bottom + 14}" text-anchor="middle">${tick}×</text>`,
    ),
  ];
  [...speedUps].forEach(([workload, ratios], group) => {
    const top = TOP + group * groupHeight;
    parts.push(
      `<text x="${LEFT - 10}" y="${top + 3.3 * BAR}" text-anchor="end">${workload}</text>`,
    );
    OPERATIONS.forEach((operation, i) => {
      const [end, y] = [x(ratios[operation]), top + (i + 0.5) * BAR];
      parts.push(
        `<path d="M${LEFT} ${y}H${end}" stroke="${COLOURS[i]}" stroke-width="${BAR - 2}"/>` +
          `<text x="${end}" y="${y}" dx="4" dy="3.5" font-size="10">${figure(ratios[operation])}×</text>`,
      );
    });
  });
  const size = `width="${WIDTH}" height="${bottom + 24}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">\n${parts.join('\n')}\n</svg>\n`;
}

import type UPlot from 'uplot';
import { plain, rounded } from '../format.js';
import { colour } from './colours.js';

export type Range = [least: number, most: number];
type Tick = number | null;

const FONT = "12px system-ui, 'Liberation Sans', sans-serif";
const DIGIT_PIXELS = 7.6;
const compact = new Intl.NumberFormat('en-US', {
  notation: 'compact',
  maximumSignificantDigits: 6,
});

/** uPlot gives a canvas's sizes in device pixels. */
export function canvasFont(): string {
  return FONT.replace('12', String(11 * devicePixelRatio));
}

/** A few round values within a range. */
export function roundTicks([least, most]: Range, count: number): number[] {
  const unit = 10 ** Math.floor(Math.log10((most - least) / count));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit * count >= most - least) ?? 10);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, i) => (first + i) * step);
}

export function countTick(tick: number): string {
  return Number.isInteger(tick) ? compact.format(tick) : '';
}

export function axis(label: string, format = plain): UPlot.Axis {
  const line = { stroke: () => colour('grid'), width: 1 };
  return {
    label,
    values: (_chart, ticks: Tick[]) => ticks.map((tick) => (tick === null ? '' : format(tick))),
    font: FONT,
    labelFont: FONT,
    labelSize: 18,
    size: 26,
    gap: 2,
    space: (_chart, _axis, least, most) =>
      Math.max(64, 16 + DIGIT_PIXELS * rounded(most, (most - least) / 5).length),
    stroke: () => colour('muted'),
    grid: line,
    ticks: { ...line, size: 4 },
  };
}

/** It takes the width that its longest number needs. */
export function verticalAxis(label: string, format = plain): UPlot.Axis {
  const size = (_chart: UPlot, values: string[] | null): number =>
    12 + DIGIT_PIXELS * Math.max(4, ...(values ?? []).map(({ length }) => length));
  return { ...axis(label, format), size, space: 28 };
}

/** For a logarithmic scale: powers of ten, and 2 and 5 times those if there is room. */
export function logarithmicTicks(
  _chart: UPlot,
  _axis: number,
  least: number,
  most: number,
): number[] {
  const decades = Math.log10(most / least);
  const factors = decades < 0.7 ? [1, 1.5, 2, 3, 4, 5, 6, 8] : decades < 3 ? [1, 2, 5] : [1];
  const ticks: number[] = [];
  for (
    let power = Math.floor(Math.log10(least));
    10 ** power <= most;
    power += Math.ceil(decades / 8) || 1
  )
    ticks.push(...factors.map((factor) => Number(`${factor}e${power}`)));
  return ticks.filter((tick) => tick >= least && tick <= most);
}

export function logarithmic(base: UPlot.Axis): UPlot.Axis {
  return { ...base, splits: logarithmicTicks, filter: (_chart, ticks) => ticks };
}

/** Whether a spread around a value is too small for an axis to show. */
export function isFlat(value: number, spread: number): boolean {
  return spread <= 2e-13 * Math.abs(value) + 1e-28;
}

/** The range of the values that are known, with a margin. It is never empty. */
export function rangeAround(values: (number | null)[], margin = 0.06): Range {
  const known = values.filter(
    (value): value is number => value !== null && Math.abs(value) < 1e300,
  );
  if (!known.length) return [0, 1];
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const reach = isFlat(most, most - least)
    ? Math.max(0.1 * Math.abs(most), 1e-3)
    : margin * (most - least);
  return [least - reach, most + reach];
}

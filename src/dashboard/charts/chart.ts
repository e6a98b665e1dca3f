// uPlot charts that follow the width of their box.

import type UPlot from 'uplot';
import { byId, figure } from './dom.js';

/** index.html loads it as a plain script. */
declare const uPlot: typeof UPlot;

export const ACCENT = '#0b5fa5';
export const UNCOVERED = '#d9dde2';

export function axis(label?: string): UPlot.Axis {
  const values = (_plot: UPlot, ticks: (number | null)[]): string[] =>
    ticks.map((tick) => (tick === null ? '' : String(Number(tick.toPrecision(6)))));
  return {
    values,
    grid: { stroke: '#eceff2', width: 1 },
    ...(label !== undefined && { label, labelSize: 18, size: 32 }),
  };
}

export function plot(
  id: string,
  height: number,
  options: Omit<UPlot.Options, 'width' | 'height'>,
): UPlot {
  const box = byId(id);
  const chart = new uPlot(
    {
      width: box.clientWidth || 300,
      height,
      legend: { show: false },
      cursor: { show: false },
      ...options,
    },
    [[], []],
    box,
  );
  new ResizeObserver(
    () => box.clientWidth && chart.setSize({ width: box.clientWidth, height }),
  ).observe(box);
  return chart;
}

/** A figure since the page was opened. */
export class History {
  private readonly chart: UPlot;

  constructor(
    private readonly id: string,
    private readonly label: string,
    isLogarithmic = false,
  ) {
    const fromZero = (_plot: UPlot, _least: number, most: number): [number, number] => [
      0,
      1.1 * most || 1,
    ];
    this.chart = plot(id, 130, {
      scales: { x: { time: false }, y: isLogarithmic ? { distr: 3 } : { range: fromZero } },
      axes: [axis('seconds watched'), { ...axis(), size: 58 }],
      series: [{}, { stroke: ACCENT, width: 2 }],
    });
  }

  show(seconds: number[], values: (number | null)[]): void {
    this.chart.setData([seconds, values]);
    byId(this.id).ariaLabel = `${this.label}, now ${figure(values.at(-1) ?? null)}`;
  }
}

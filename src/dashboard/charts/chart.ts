// A uPlot chart that follows the width of its box and the system's colours, and shows values under the pointer.

import type UPlot from 'uplot';
import { byId, element, styled } from '../dom.js';
import { canvasFont } from './axes.js';
import { colour } from './colours.js';

/** index.html loads it as a plain script. */
declare const uPlot: typeof UPlot;

export type Options = Omit<UPlot.Options, 'width' | 'height'>;
export type TooltipLine = [label: string, value: string, colour?: string];

export interface Picture {
  options: Options;
  data: UPlot.AlignedData;
  /** A text alternative, for screen readers. */
  description: string;
  /** What to say in place of the data, if there is none. */
  emptyText?: string;
  /** Draws over the data, within the axes. */
  paint?: (plot: UPlot) => void;
  /** The values under the pointer, which is at these pixels of the plotting area. */
  valuesAt(plot: UPlot, left: number, top: number): TooltipLine[];
}

const TOOLTIP_GAP = 14;

export class Chart {
  private readonly box: HTMLElement;
  private readonly tooltip = element('div', { className: 'tooltip', hidden: true });
  private plot?: UPlot;
  private picture?: Picture;
  /** The pointer's place in the plotting area, which is kept when the chart is redrawn. */
  private pointer = { left: -1, top: -1 };
  private isPressed = false;
  private isOutdated = false;

  constructor(
    id: string,
    private readonly height: number,
  ) {
    const box = (this.box = styled(byId(id), 'height', `${height}px`));
    box.append(this.tooltip);
    new ResizeObserver(() => this.resize()).observe(box);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.draw());
    box.addEventListener('pointerdown', () => (this.isPressed = true));
    box.addEventListener('pointerleave', () => this.pointAt(-1, -1));
    for (const type of ['pointerup', 'pointercancel'])
      addEventListener(type, () => setTimeout(() => this.release()));
  }

  /** uPlot cannot change its series or scales, and making it anew takes a millisecond or two. */
  show(picture: Picture): void {
    this.picture = picture;
    this.box.ariaLabel = picture.description;
    // A new plot would end the drag that zooms this one.
    if (this.isPressed) this.isOutdated = true;
    else this.draw();
  }

  private release(): void {
    this.isPressed = false;
    if (this.isOutdated) this.draw();
  }

  private resize(): void {
    const width = this.box.clientWidth;
    if (width && width !== this.plot?.width) this.draw();
  }

  private draw(): void {
    const { picture, box, height, pointer } = this;
    if (!picture || !box.clientWidth) return;
    const { options, data } = picture;
    this.isOutdated = false;
    this.plot?.destroy();
    this.plot = new uPlot(
      {
        width: box.clientWidth,
        height,
        legend: { show: false },
        padding: [10, 22, 0, 0],
        ...options,
        cursor: {
          y: false,
          points: { show: false },
          drag: { x: false },
          ...options.cursor,
          ...pointer,
        },
        hooks: {
          ...options.hooks,
          draw: [(plot) => paintInside(plot, picture), ...(options.hooks?.draw ?? [])],
          ready: [() => this.pointAt(pointer.left, pointer.top)],
          setCursor: [({ cursor: { left = -1, top = -1 } }) => this.pointAt(left, top)],
        },
      },
      data,
      box,
    );
  }

  private pointAt(left: number, top: number): void {
    const { plot, picture, tooltip, box } = this;
    this.pointer = { left, top };
    const lines =
      plot && picture && !picture.emptyText && left >= 0 ? picture.valuesAt(plot, left, top) : [];
    tooltip.hidden = !lines.length;
    if (!plot || !lines.length) return;
    tooltip.replaceChildren(
      ...lines.map(([label, value, name]) =>
        element(
          'div',
          {},
          styled(element('span', {}, label), 'color', `var(--${name ?? 'muted'})`),
          element('b', {}, value),
        ),
      ),
    );
    const x = plot.over.offsetLeft + left;
    const fitsRight = x + TOOLTIP_GAP + tooltip.offsetWidth < box.clientWidth;
    tooltip.style.left = `${Math.max(0, fitsRight ? x + TOOLTIP_GAP : x - TOOLTIP_GAP - tooltip.offsetWidth)}px`;
    tooltip.style.top = `${Math.max(0, Math.min(top, this.height - tooltip.offsetHeight))}px`;
  }
}

function paintInside(plot: UPlot, { paint, emptyText }: Picture): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.lineWidth = devicePixelRatio;
  ctx.font = canvasFont();
  ctx.textAlign = 'center';
  ctx.textBaseline = 'middle';
  ctx.fillStyle = colour('muted');
  if (emptyText) ctx.fillText(emptyText, bbox.left + bbox.width / 2, bbox.top + bbox.height / 2);
  else paint?.(plot);
  ctx.restore();
}

export function line(name: string, width = 2, opacity = 1): UPlot.Series {
  return { stroke: () => colour(name, opacity), width, pxAlign: 0, points: { show: false } };
}

/** Strokes straight lines between points of the canvas. */
export function strokePath(
  { ctx }: UPlot,
  stroke: string,
  points: number[][],
  dash: number[] = [],
): void {
  ctx.strokeStyle = stroke;
  ctx.setLineDash(dash.map((length) => length * devicePixelRatio));
  ctx.beginPath();
  for (const [x, y] of points) ctx.lineTo(x, y);
  ctx.stroke();
}

/** The place of a pair of values on the canvas. */
export function placeOf(plot: UPlot, x: number, y: number): [number, number] {
  return [plot.valToPos(x, 'x', true), plot.valToPos(y, 'y', true)];
}

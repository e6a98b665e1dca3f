// What happened to a model, marked on its learning curve.

import type UPlot from 'uplot';
import type { SnapshotInfo } from '../../client/types.js';
import type { HistoryMark } from '../../lwpr/history.js';
import { strokePath, type TooltipLine } from '../charts/chart.js';
import { colour } from '../charts/colours.js';
import { element, styled } from '../dom.js';
import { whole } from '../format.js';
import type { ModelState } from './state.js';

type Kind = HistoryMark['kind'] | 'snapshot';

export interface Mark extends Omit<HistoryMark, 'kind'> {
  kind: Kind;
}

const STYLES: Record<Kind, { label: string; colour: string }> = {
  rebuild: { label: 'rebuilt', colour: 'muted' },
  refit: { label: 'refitted', colour: 'text' },
  snapshot: { label: 'snapshot', colour: 'good' },
  restore: { label: 'restored', colour: 'bad' },
  settings: { label: 'changed', colour: 'warning' },
  import: { label: 'imported', colour: 'text' },
};
const TICK_PIXELS = 7;
const HOVER_PIXELS = 5;
const LABEL_PIXELS = 14;
const LABEL_ROWS = 4;
const MAX_LISTED = 5;

/** A snapshot is left out if a later import or restore has replaced the model that it was taken of. */
export function marksOf({ history, snapshots }: ModelState): Mark[] {
  const isReplacedBy = (
    snapshot: SnapshotInfo,
    { kind, time = '', nData, names }: HistoryMark,
  ): boolean => {
    const restored = snapshots.find(({ name }) => name === names?.[0]);
    const isAncestor =
      snapshot.nData <= nData && snapshot.createdAt <= (restored?.createdAt ?? time);
    return snapshot.createdAt < time && (kind === 'import' || !isAncestor);
  };
  const taken = snapshots
    .filter((snapshot) => !history.marks.some((mark) => isReplacedBy(snapshot, mark)))
    .map(({ name, nData }): Mark => ({ kind: 'snapshot', nData, names: [name] }));
  return [...taken, ...history.marks].sort((a, b) => a.nData - b.nData);
}

function labelOf({ kind, names = [] }: Mark): string {
  const label = `${STYLES[kind].label} ${names.join(', ')}`.trim();
  return label.length > 36 ? `${label.slice(0, 35)}…` : label;
}

/** Rebuilds are many, so they get only a tick. A label takes the first row where it has room. */
export function paintMarks(plot: UPlot, marks: Mark[]): void {
  const { ctx, bbox } = plot;
  const [right, bottom] = [bbox.left + bbox.width, bbox.top + bbox.height];
  const gap = 4 * devicePixelRatio;
  const rowEnds = Array<number>(LABEL_ROWS).fill(-Infinity);
  ctx.textAlign = 'left';
  for (const mark of marks) {
    const exact = plot.valToPos(Math.max(mark.nData, 1), 'x', true);
    if (exact < bbox.left - 1 || exact > right + 1) continue;
    const x = Math.min(exact, right - devicePixelRatio);
    const stroke = colour(STYLES[mark.kind].colour);
    const isTick = mark.kind === 'rebuild';
    strokePath(
      plot,
      stroke,
      [
        [x, isTick ? bottom - TICK_PIXELS * devicePixelRatio : bbox.top],
        [x, bottom],
      ],
      isTick ? [] : [3, 3],
    );
    if (isTick) continue;
    const { width } = ctx.measureText(labelOf(mark));
    const from = x + gap + width < right ? x + gap : x - gap - width;
    const row = rowEnds.findIndex((end) => end < from);
    if (row < 0) continue;
    rowEnds[row] = from + width + gap;
    const height = LABEL_PIXELS * devicePixelRatio;
    ctx.fillStyle = colour('card', 0.85);
    ctx.fillRect(from - gap / 2, bbox.top + row * height, width + gap, height);
    ctx.fillStyle = stroke;
    ctx.fillText(labelOf(mark), from, bbox.top + (row + 0.55) * height);
  }
}

export function marksAt(plot: UPlot, left: number, marks: Mark[]): TooltipLine[] {
  const near = marks.filter(
    ({ nData }) => Math.abs(plot.valToPos(Math.max(nData, 1), 'x') - left) <= HOVER_PIXELS,
  );
  const rebuild = near.findLast(({ kind }) => kind === 'rebuild');
  return near
    .filter((mark) => mark.kind !== 'rebuild' || mark === rebuild)
    .slice(-MAX_LISTED)
    .map((mark) => [labelOf(mark), `at ${whole(mark.nData)}`, STYLES[mark.kind].colour]);
}

export function markLegend(marks: Mark[]): HTMLElement[] {
  const kinds = [...new Set(marks.map(({ kind }) => kind))];
  return kinds.map((kind) =>
    styled(
      element(
        'li',
        { className: 'mark' },
        kind === 'settings' ? 'changed settings' : STYLES[kind].label,
      ),
      '--key',
      `var(--${STYLES[kind].colour})`,
    ),
  );
}

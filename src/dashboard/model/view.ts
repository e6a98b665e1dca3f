// One model, live.

import type { ModelInfo } from '../client/types.js';
import { columnLabels } from '../column-names.js';
import { byId, complain, element, figure, fill } from './dom.js';
import { drawMap } from './field-map.js';
import { History } from './plots.js';
import { drawSlice } from './slice.js';
import { heldPoint } from './viewpoint.js';

interface Reading {
  seconds: number;
  nData: number;
  nmse: (number | null)[];
  fields: number[];
}

const MAX_READINGS = 900;

const readingsById = new Map<string, Reading[]>();
const curve = new History('curve', 'Recent nMSE', true);
const growth = new History('growth', 'Receptive fields');
const throughput = new History('throughput', 'Samples per second');
let shown: ModelInfo | undefined;
/** What the slice and the map were last drawn from. */
let drawn = '';
let isDrawing = false;

/** Offers the names, and returns the index chosen. */
function choice(id: string, names: string[], initial = 0): number {
  const select = byId<HTMLSelectElement>(id);
  fill(select, names, (name, index) => element('option', { selected: index === initial }, name));
  return select.selectedIndex;
}

function record({ id, nData, progress, fields }: ModelInfo): void {
  const readings = readingsById.get(id) ?? [];
  readings.push({ seconds: performance.now() / 1000, nData, nmse: progress.nmse, fields });
  readingsById.set(id, readings.slice(-MAX_READINGS));
}

function showHistory(readings: Reading[], output: number): void {
  const seconds = readings.map((reading) => reading.seconds - readings[0].seconds);
  // A logarithmic axis has no place for 0, nor for hundreds of decades.
  const plottable = (nmse: number | null): number | null =>
    nmse && Math.min(Math.max(nmse, 1e-9), 1e9);
  curve.show(
    seconds,
    readings.map(({ nmse }) => plottable(nmse[output]) || null),
  );
  growth.show(
    seconds,
    readings.map(({ fields }) => fields[output]),
  );
  const rate = ({ nData }: Reading, i: number): number | null =>
    i ? Math.max(0, nData - readings[i - 1].nData) / (seconds[i] - seconds[i - 1]) : null;
  throughput.show(seconds, readings.map(rate));
}

function showRelevance(inputs: string[], relevance: number[] = []): void {
  const ranked = relevance.map((share, j) => ({ share, name: inputs[j] }));
  const labels = ranked
    .filter(({ share }) => share >= 0.005)
    .sort((a, b) => b.share - a.share)
    .map(({ share, name }) => `${name} ${Math.round(100 * share)}%`);
  byId('relevance').textContent = labels.length ? `What matters: ${labels.join(', ')}` : '';
}

async function render(model: ModelInfo): Promise<void> {
  const { id, settings, nData, fields, progress, memoryBytes, hints } = model;
  const inputs = columnLabels(model.settings, 'inputs');
  const output = choice('output', columnLabels(model.settings, 'outputs'));
  const covered = progress.covered[output];
  byId('title').textContent = settings.name ? `${id}: ${settings.name}` : id;
  byId('facts').textContent = [
    `${nData.toLocaleString('en-US')} samples`,
    `${settings.nIn} → ${settings.nOut}`,
    ...(settings.learner === 'auto' ? ['auto learner'] : []),
    `${fields[output]} fields`,
    `recent nMSE ${figure(progress.nmse[output])}`,
    ...(covered === null ? [] : [`${Math.round(100 * covered)}% covered`]),
    `${figure(memoryBytes / 1e6)} MB`,
  ].join(' · ');
  fill(byId('hints'), hints, (hint) => element('li', {}, hint));
  showRelevance(inputs, model.relevance);
  showHistory(readingsById.get(id) ?? [], output);

  const [along, across] = [choice('along', inputs), choice('across', inputs)];
  let up = choice('up', inputs, 1);
  if (up === across)
    up = byId<HTMLSelectElement>('up').selectedIndex = (across + 1) % inputs.length;
  byId('map-card').hidden = inputs.length < 2;
  const point = heldPoint(model);
  const wanted = JSON.stringify([id, nData, progress, output, along, across, up, point]);
  if (wanted === drawn || isDrawing) return;
  isDrawing = true;
  try {
    await Promise.all([
      drawSlice(model, output, along, point),
      inputs.length > 1 && drawMap(model, output, [across, up], point),
    ]);
    drawn = wanted;
  } finally {
    isDrawing = false;
  }
}

export function showModel(model: ModelInfo): Promise<void> {
  record(model);
  return render((shown = model));
}

byId('model').addEventListener('change', () => void (shown && render(shown).catch(complain)));

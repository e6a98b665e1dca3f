// One model, live. This fetches what has changed, and has each part of the page draw it.

import type { ModelInfo, SnapshotInfo } from '../../client/types.js';
import { columnLabels } from '../../shape/column-names.js';
import type { ModelHistory, RecentErrors } from '../../lwpr/history.js';
import { call, modelPath } from '../api.js';
import { seriesOf } from '../charts/colours.js';
import { byId, styled } from '../dom.js';
import { complain } from '../messages.js';
import { shownId } from '../navigation.js';
import { showCurves } from './curves.js';
import { showHeading } from './heading.js';
import { showLearnedFunction } from './learned-function.js';
import { showNotes } from './notes.js';
import { chosenOutput, showOutputs } from './outputs.js';
import { showRecentSamples } from './recent-samples.js';
import { showSettings } from './settings.js';
import { showSnapshots } from './snapshots.js';
import { showSources } from './sources.js';
import type { ModelState } from './state.js';

const MAX_PLOT_WAIT_MS = 200;

let shown: ModelState | undefined;
let latestFetch = 0;

async function fetchState(model: ModelInfo, isFull: boolean): Promise<ModelState> {
  const get = <Reply>(path: string): Promise<Reply> => call('GET', modelPath(model.id, path));
  const before = shown?.model.id === model.id && !isFull ? shown : undefined;
  if (before && JSON.stringify(before.model) === JSON.stringify(model)) return before;
  const [history, recent, { snapshots }] = await Promise.all([
    get<ModelHistory>('/history'),
    get<RecentErrors>('/recent'),
    before ?? get<{ snapshots: SnapshotInfo[] }>('/snapshots'),
  ]);
  const [inputs, outputs] = [
    columnLabels(model.settings, 'inputs'),
    columnLabels(model.settings, 'outputs'),
  ];
  return { model, history, recent, snapshots, inputs, outputs };
}

function showPlotsOfOutput(state: ModelState): void {
  const output = chosenOutput();
  styled(byId('model'), '--series', `var(--${seriesOf(output)})`);
  for (const name of document.querySelectorAll('.output-name'))
    name.textContent = state.outputs[output];
  showCurves(state, output);
  showRecentSamples(state, output);
  showSources(state, output);
}

/** @param isFull Whether to fetch everything, even if the model seems unchanged. */
export async function showModel(model: ModelInfo, isFull: boolean): Promise<void> {
  const fetch = ++latestFetch;
  const state = await fetchState(model, isFull);
  if (fetch !== latestFetch || model.id !== shownId()) return;
  byId('model').hidden = false;
  byId('model').dataset.id = model.id;
  byId('loading').hidden = true;
  showHeading(model);
  showNotes(model);
  if (!shown || (state !== shown && JSON.stringify(state) !== JSON.stringify(shown))) {
    shown = state;
    showOutputs(state);
    showPlotsOfOutput(state);
    showSnapshots(state);
  }
  // These plots' requests queue behind a busy model's updates, and must not hold up the figures.
  const patience = new Promise((resolve) => setTimeout(resolve, MAX_PLOT_WAIT_MS));
  const plotted = Promise.race([showLearnedFunction(shown, chosenOutput()), patience]);
  await Promise.all([plotted, showSettings(model)]);
}

byId('model').addEventListener('input', ({ target }) => {
  if (!shown || (target as Element).closest('form')) return;
  if (!(target as Element).closest('#function')) showPlotsOfOutput(shown);
  showLearnedFunction(shown, chosenOutput()).catch(complain);
});

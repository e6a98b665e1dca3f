// The plots that have to ask the model: relevance, the slice and the map. One round of requests is under
// way at a time, and whatever changes meanwhile is drawn after it.

import type { FieldPage } from '../../lwpr/receptive-fields.js';
import { call, modelPath } from '../api.js';
import { byId } from '../dom.js';
import { shownId } from '../navigation.js';
import { drawMap } from './field-map.js';
import { homeOf, type Home } from './home.js';
import { relevanceOf, showRelevance, type Relevance } from './relevance.js';
import { drawSlice } from './slice.js';
import type { ModelState } from './state.js';
import { viewpointOf } from './viewpoint.js';

/** A metric has nIn² numbers, so fewer fields are fetched of a model with many inputs. */
const MAX_NUMBERS = 400_000;
const MAX_FIELDS = 5000;

let wanted: [ModelState, number] | undefined;
let fetched:
  | { state: ModelState; output: number; page: FieldPage; relevance: Relevance; home: Home }
  | undefined;
/** The viewpoint that was last drawn from what is fetched. */
let drawn = '';
let isBusy = false;
let drawnFor = '';

function subjectOf([{ model }, output]: [ModelState, number]): string {
  return `${model.id}/${output}`;
}

/** The plots of another model or output must not pass for those of this one. */
function showWhetherOutdated(): void {
  byId('model').classList.toggle(
    'outdated',
    wanted !== undefined && subjectOf(wanted) !== drawnFor,
  );
}

async function draw(state: ModelState, output: number): Promise<void> {
  const { model } = state;
  if (fetched?.state !== state || fetched.output !== output) {
    const limit = Math.min(MAX_FIELDS, Math.ceil(MAX_NUMBERS / model.settings.nIn ** 2));
    const path = modelPath(model.id, `/fields?output=${output}&limit=${limit}&members=c,D`);
    const page = await call<FieldPage>('GET', path);
    const before = fetched?.state.model.id === model.id ? fetched.home.point : undefined;
    const [relevance, home] = await Promise.all([
      relevanceOf(model, output, page.fields),
      homeOf(model, output, page, before),
    ]);
    fetched = { state, output, page, relevance, home };
    drawn = '';
    if (model.id !== shownId()) return;
    showRelevance(state, fetched.relevance);
  }
  const view = viewpointOf(state, output, fetched.relevance.ofOutput, fetched.home);
  if (JSON.stringify(view) === drawn) return;
  await Promise.all([drawSlice(state, view), drawMap(state, view, fetched.page)]);
  drawn = JSON.stringify(view);
}

export async function showLearnedFunction(state: ModelState, output: number): Promise<void> {
  wanted = [state, output];
  showWhetherOutdated();
  if (isBusy) return;
  isBusy = true;
  try {
    while (wanted) {
      const next = wanted;
      wanted = undefined;
      await draw(...next);
      drawnFor = subjectOf(next);
      showWhetherOutdated();
    }
  } finally {
    isBusy = false;
  }
}

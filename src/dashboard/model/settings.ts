// Shows a model's settings, and saves those that the user has changed.

import type { ModelInfo } from '../../client/types.js';
import type { SettingForm } from '../../wire/dashboard-protocol.js';
import { call, modelPath, send } from '../api.js';
import { byId, element, fill } from '../dom.js';
import { action, complain, tell } from '../messages.js';
import { announceChange } from '../navigation.js';
import { settingText, settingValue, type Value } from './setting-text.js';

type Control = HTMLInputElement | HTMLSelectElement;

const form = byId<HTMLFormElement>('settings');
let definitions: SettingForm[] | undefined;
let shown: ModelInfo | undefined;

function valueOf({ settings }: ModelInfo, name: string): Value {
  return (settings as unknown as Record<string, Value>)[name];
}

function changedControls(): Control[] {
  return [...form.querySelectorAll<Control>('[name]')].filter(
    ({ value, dataset }) => value !== dataset.saved,
  );
}

function showButtons(): void {
  for (const button of form.querySelectorAll('button')) button.disabled = !changedControls().length;
}

interface Row extends SettingForm {
  id: string;
  text: string;
  /** Why it cannot change, if it cannot. */
  lock?: string;
}

function rowOf(model: ModelInfo, definition: SettingForm): Row {
  const { name, isLockedByData, choices } = definition;
  const value = valueOf(model, name);
  const hasData = model.nData > 0 || model.fields.some(Boolean);
  return {
    ...definition,
    id: model.id,
    text: settingText(name, value),
    choices: typeof value === 'boolean' ? ['true', 'false'] : choices,
    lock:
      name === 'learner'
        ? 'fixed'
        : isLockedByData && hasData
          ? 'fixed once there is data'
          : undefined,
  };
}

function fieldOf({ name, text, choices, lock, description }: Row): HTMLElement {
  const options = choices?.map((choice) =>
    element('option', { defaultSelected: choice === text }, choice),
  );
  const properties = { name, disabled: Boolean(lock), ariaLabel: name };
  const control = options
    ? element('select', properties, ...options)
    : element('input', { ...properties, defaultValue: text });
  control.dataset.saved = control.value;
  return element(
    'label',
    {},
    element(
      'span',
      {},
      element('b', {}, name),
      element('span', { className: 'note' }, lock ? ` ${lock}` : ''),
    ),
    control,
    element('span', { className: 'note' }, description),
  );
}

function kindOf({ id, settings }: ModelInfo): string {
  return [id, settings.learner, settings.nIn, settings.nOut].join();
}

export async function showSettings(model: ModelInfo): Promise<void> {
  definitions ??= await call<SettingForm[]>('GET', 'dashboard/settings');
  // What the user is typing stays, whatever other clients change meanwhile.
  if (shown && kindOf(model) === kindOf(shown) && changedControls().length) return;
  shown = model;
  const { learner, firstHeader } = model.settings;
  const rows = definitions
    .filter(
      ({ name, only = learner }) =>
        only === learner &&
        !['derivation', 'notes'].includes(name) &&
        (name !== 'firstHeader' || firstHeader.length),
    )
    .map((definition) => rowOf(model, definition))
    .sort((a, b) => Number(Boolean(a.lock)) - Number(Boolean(b.lock)));
  if (fill(byId('setting-fields'), rows, fieldOf)) complain(undefined, 'settings-problem');
  showButtons();
}

form.oninput = showButtons;
form.onreset = (): void => {
  complain(undefined, 'settings-problem');
  // The fields take their old values only after this event.
  setTimeout(() => {
    showButtons();
    announceChange();
  });
};
form.onsubmit = action(async () => {
  const model = shown as ModelInfo;
  const changed = changedControls();
  const entries = changed.map(({ name, value }) => [
    name,
    settingValue(name, value, valueOf(model, name)),
  ]);
  await send('PATCH', modelPath(model.id), Object.fromEntries(entries) as object);
  for (const control of changed) control.dataset.saved = control.value;
  // The saved values may be the old ones in another spelling, and the fields must show them anew all the same.
  delete byId('setting-fields').dataset.shown;
  await showSettings(await call<ModelInfo>('GET', modelPath(model.id)));
  tell(`Saved ${changed.map(({ name }) => name).join(', ')}`);
  announceChange();
}, 'settings-problem');

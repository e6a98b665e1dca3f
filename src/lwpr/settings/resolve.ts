// Turns what a user gives into full settings, or says what is wrong with it.

import { isDeepStrictEqual } from 'node:util';
import { LwprError, invalidInput } from '../../base/errors.js';
import type { Dimensions } from '../../formats/model/records.js';
import { DEFAULT_LEARNER, capabilitiesOf } from '../../shape/learner-capabilities.js';
import { checkKeys } from '../checks.js';
import { SETTINGS, SETTING_ENTRIES, SETTING_NAMES, appliesTo } from './definitions.js';
import type { ModelKind, SettingDefinition, SettingName } from './definitions.js';
import type { LearnerName, LwprOptions, SettingChanges, Settings } from './types.js';

type Given = Partial<Record<SettingName, unknown>>;

function parseSetting(name: SettingName, given: unknown, dimensions: Dimensions): unknown {
  return SETTINGS[name].kind.parse(name, given, dimensions);
}

function parseGiven(given: Given, dimensions: Dimensions): Partial<Settings> {
  const names = SETTING_NAMES.filter((name) => given[name] !== undefined);
  return Object.fromEntries(
    names.map((name) => [name, parseSetting(name, given[name], dimensions)]),
  );
}

function parseDimensions(given: Given): Dimensions {
  const parse = (name: keyof Dimensions): number =>
    SETTINGS[name].kind.parse(name, given[name], given as Dimensions);
  return { nIn: parse('nIn'), nOut: parse('nOut') };
}

function presetValue(preset: SettingDefinition['default'], model: ModelKind): unknown {
  return typeof preset === 'function' ? preset(model) : preset;
}

function notForLearner(name: SettingName, learner: LearnerName): LwprError {
  const { whyNoOtherSettings } = capabilitiesOf(learner);
  return invalidInput(
    `${name} does not apply to the ${learner} learner, ${whyNoOtherSettings}; ` +
      `leave it out, or create a model with learner "${SETTINGS[name].only}"`,
  );
}

/**
 * Refuses the other learner's settings, unless all are given and at their defaults. That exception lets one
 * model's full settings be used to create another.
 */
function checkLearner(options: LwprOptions, settings: Settings): void {
  const foreign = SETTING_NAMES.filter((name) => !appliesTo(settings, name));
  const given = foreign.filter((name) => options[name] !== undefined);
  if (!given.length) return;
  const { nIn, nOut, learner } = settings;
  const defaults = completeSettings({ nIn, nOut, learner });
  const changed = given.find((name) => !isDeepStrictEqual(settings[name], defaults[name]));
  if (changed || given.length < foreign.length) throw notForLearner(changed ?? given[0], learner);
}

/** The learner that these settings name, or else the only one that has one of them. */
export function impliedLearner(given: Given): LearnerName | undefined {
  if (given.learner !== undefined)
    return SETTINGS.learner.kind.parse('learner', given.learner, given as Dimensions);
  return SETTING_ENTRIES.find(([name, { only }]) => only && given[name] !== undefined)?.[1].only;
}

/** The settings of a new model. Throws if the options are not valid. */
export function resolveSettings(options: LwprOptions): Settings {
  checkKeys('settings', options, SETTING_NAMES);
  const model = {
    ...parseDimensions(options),
    learner: impliedLearner(options) ?? DEFAULT_LEARNER,
  };
  const given = SETTING_ENTRIES.map(([name, definition]): [string, unknown] => [
    name,
    options[name] === undefined ? presetValue(definition.default, model) : options[name],
  ]);
  const settings = parseGiven({ ...Object.fromEntries(given), ...model }, model) as Settings;
  checkLearner(options, settings);
  return settings;
}

/**
 * Gives defaults to the settings that a journal or a model file leaves out. Those that are there are not
 * checked, since a file may have brought any value.
 */
export function completeSettings(some: ModelKind & Partial<Settings>): Settings {
  const entries = SETTING_ENTRIES.map(([name, { default: preset }]): [string, unknown] => [
    name,
    some[name] ?? parseSetting(name, presetValue(preset, some), some),
  ]);
  return Object.fromEntries(entries) as unknown as Settings;
}

/**
 * The settings to carry over when the dimensions or the learner change. They are checked again, against
 * the new dimensions.
 */
function carriedOver(current: Settings, model: ModelKind): Given {
  const carried: Given = {};
  for (const [name, { kind, default: preset }] of SETTING_ENTRIES) {
    if (kind.carryOver) carried[name] = kind.carryOver(current[name]);
    else if (typeof preset === 'function' && current[name] === preset(current))
      carried[name] = preset(model);
  }
  return carried;
}

/**
 * The settings after some changes. Those that stay are not checked, since a file may have brought
 * any value.
 */
export function changeSettings(
  current: Settings,
  changes: SettingChanges,
  { hasData, isLearnerOpen }: { hasData: boolean; isLearnerOpen: boolean },
): Settings {
  checkKeys('settings', changes, SETTING_NAMES);
  const differs = (name: string, value: unknown): boolean =>
    value !== undefined && !isDeepStrictEqual(value, current[name as SettingName]);
  const given: Given = Object.fromEntries(
    Object.entries(changes).filter(([name, value]) => differs(name, value)),
  );
  const dimensions = parseDimensions({ ...current, ...given });
  const learner =
    impliedLearner(isLearnerOpen ? changes : { learner: changes.learner }) ?? current.learner;
  if (learner !== current.learner && !isLearnerOpen)
    throw new LwprError('LWPR_SETTING_LOCKED', 'learner cannot change; create another model');
  const foreign = SETTING_NAMES.find((name) => name in given && !appliesTo({ learner }, name));
  if (foreign) throw notForLearner(foreign, learner);

  for (const [name, { isLockedByData }] of SETTING_ENTRIES) {
    if (!(hasData && isLockedByData && name in given)) continue;
    if (!differs(name, parseSetting(name, given[name], dimensions))) continue;
    throw new LwprError(
      'LWPR_SETTING_LOCKED',
      `${name} cannot change once a model has data, since that would falsify what it learned; create another model`,
    );
  }

  const isReshaped = 'nIn' in given || 'nOut' in given || learner !== current.learner;
  const carried = isReshaped ? carriedOver(current, { ...dimensions, learner }) : {};
  return { ...current, ...parseGiven({ ...carried, ...given, learner }, dimensions) };
}

/** A message for each setting that a new model would refuse. */
export function settingProblems(settings: Settings): string[] {
  return SETTING_NAMES.flatMap((name) => {
    try {
      parseSetting(name, settings[name], settings);
      return [];
    } catch (error) {
      return [(error as LwprError).message];
    }
  });
}

/** Freezes the settings with their lists, so that callers can be given them without a copy. */
export function deepFreeze<Value>(value: Value): Value {
  if (typeof value === 'object' && value) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

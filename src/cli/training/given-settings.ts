// Settings from the command line.

import { readFileSync } from 'node:fs';
import { InvalidArgumentError } from 'commander';
import { invalidInput, messageOf } from '../../base/errors.js';
import { decodeText } from '../../formats/text.js';
import { checkKeys } from '../../lwpr/checks.js';
import { SETTING_NAMES } from '../../lwpr/settings/definitions.js';
import type { SettingChanges } from '../../lwpr/settings/types.js';

export interface Given {
  settings: SettingChanges;
  epochs?: number;
}

/** For `--set name=value`. A value is JSON, numbers with commas, or else text. */
export function collectAssignment(text: string, earlier: object = {}): object {
  const [, name, value] = /^(\w+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('It must be like initD=50.');
  for (const json of name === 'name' ? [] : [value, `[${value}]`]) {
    try {
      return { ...earlier, [name]: JSON.parse(json) as unknown };
    } catch {
      // Try the next reading.
    }
  }
  return { ...earlier, [name]: value };
}

/**
 * @param source JSON text, or the name of a JSON file. It holds settings, or what `tune` or `inspect`
 *   print with --json.
 */
function readSettings(source: string): Given {
  const text = source.trimStart().startsWith('{') ? source : decodeText(readFileSync(source));
  let value: Partial<Given> & { best?: Given };
  try {
    value = (JSON.parse(text) ?? {}) as typeof value;
  } catch (error) {
    throw invalidInput(`--settings is not JSON: ${messageOf(error)}`);
  }
  return value.best ?? { settings: value.settings ?? (value as SettingChanges) };
}

export function givenSettings(flags: { settings?: string; set?: object }): Given | undefined {
  if (flags.settings === undefined && !flags.set) return undefined;
  const { settings, epochs } =
    flags.settings === undefined
      ? { settings: {}, epochs: undefined }
      : readSettings(flags.settings);
  checkKeys('--settings', settings, SETTING_NAMES);
  const merged = { ...settings, ...flags.set };
  checkKeys('--set', merged, SETTING_NAMES);
  return { settings: merged, epochs };
}

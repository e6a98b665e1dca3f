// A model's settings, as they are read from a file, written to one, and given to the kernel.

import { isDeepStrictEqual } from 'node:util';
import { invalidFile } from '../../../base/errors.js';
import { KERNELS, MAX_COUNT, modelLayout, valuesAt } from '../../../formats/model/records.js';
import type { ModelHeader, ModelMember } from '../../../formats/model/records.js';
import { Member } from '../../../kernel/protocol.js';
import { cholesky, fromColumns, gram, isDiagonal, toColumns, type Matrix } from '../../matrix.js';
import { plainValue } from '../../receptive-fields.js';
import { deepFreeze, completeSettings } from '../../settings/resolve.js';
import { SETTINGS, SETTING_ENTRIES, type SettingName } from '../../settings/definitions.js';
import type { Settings } from '../../settings/types.js';
import { rowStride, type Kernel } from '../kernel.js';
import type { Learner } from '../learner.js';

/** The settings that a model file has as members, each with its name there. */
const FILE_MEMBERS = SETTING_ENTRIES.flatMap(([name, { storage }]): [SettingName, ModelMember][] =>
  storage === 'header' || storage === 'extra' ? [] : [[name, storage]],
);

/** A file's init_M need not be exactly the factor of its init_D, so it is kept beside it. */
export interface Configuration {
  settings: Settings;
  initM: Matrix;
}

/** @param settings They must have been checked. */
export function configurationOf(settings: Settings, previous?: Configuration): Configuration {
  const keepsMetric = previous && isDeepStrictEqual(previous.settings.initD, settings.initD);
  const initM = keepsMetric ? previous.initM : (cholesky(settings.initD) as Matrix);
  return { settings: deepFreeze(settings), initM };
}

export function needsDenseMetrics({ settings, initM }: Configuration): boolean {
  const { diagOnly, initD } = settings;
  return (
    !diagOnly || !isDiagonal(initD) || !isDiagonal(initM) || initD.some((row, i) => row[i] < 0)
  );
}

export function configurationFromFile({
  name,
  nIn,
  nOut,
  kernel,
  values,
  missing,
}: ModelHeader): Configuration {
  const { slots } = modelLayout({ nIn, nOut });
  const settings: Settings = completeSettings({ nIn, nOut, learner: 'classic', kernel, name });
  for (const [setting, member] of FILE_MEMBERS) {
    if (missing?.has(member)) continue;
    Object.assign(settings, { [setting]: plainValue(values, slots[member]) });
  }
  for (const setting of ['normIn', 'normOut'] as const) {
    const zero = settings[setting].indexOf(0);
    if (zero >= 0)
      throw invalidFile(`${SETTINGS[setting].storage}[${zero}] is 0, and it is a divisor`);
  }

  const initM = missing?.has('init_M')
    ? cholesky(settings.initD)
    : fromColumns(valuesAt(values, slots.init_M), nIn);
  if (!initM) throw invalidFile('init_M is missing, and init_D is not positive definite');
  if (missing?.has('init_D')) settings.initD = gram(initM);
  if (![initM, settings.initD].flat(2).every(Number.isFinite)) {
    throw invalidFile('init_D and init_M are too large for one to be derived from the other');
  }
  return { settings: deepFreeze(settings), initM };
}

/** All of a model's file but its fields. */
export function headerOf(
  { settings, initM }: Configuration,
  { nData, meanX, varX, pruned }: Pick<Learner, 'nData' | 'meanX' | 'varX' | 'pruned'>,
): ModelHeader {
  const { slots, length } = modelLayout(settings);
  const record = new Float64Array(length);
  for (const [setting, member] of FILE_MEMBERS) {
    const value = settings[setting];
    const { shape, offset } = slots[member];
    record.set(shape === 'NxN' ? toColumns(value as Matrix) : [value].flat().map(Number), offset);
  }
  record.set(toColumns(initM), slots.init_M.offset);
  record[slots.n_data.offset] = Math.min(nData, MAX_COUNT);
  record.set(meanX, slots.mean_x.offset);
  record.set(varX, slots.var_x.offset);
  const { name, nIn, nOut, kernel } = settings;
  return { name, nIn, nOut, kernel, values: record, pruned };
}

export function configureKernel(
  kernel: Kernel,
  { settings, initM }: Configuration,
  previous?: Configuration,
): void {
  const { call } = kernel;
  const write = (member: Member, rows: Matrix): void => {
    const start = call.modelMember(member) >>> 3;
    rows.forEach((row, i) => kernel.heap.set(row, start + i * rowStride(settings.nIn)));
  };
  if (!isDeepStrictEqual(previous?.settings.initAlpha, settings.initAlpha)) {
    call.releaseInitAlpha();
    write(Member.initAlpha, settings.initAlpha);
  }
  write(Member.normIn, [settings.normIn]);
  write(Member.normOut, [settings.normOut]);
  write(Member.initD, settings.initD);
  write(Member.initM, initM);
  kernel.setSettings({ ...settings, kernel: KERNELS.indexOf(settings.kernel) });
  call.applySettings();
}

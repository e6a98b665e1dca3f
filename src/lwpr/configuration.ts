// A model's settings, as they are read from a file, written to one, and given to the kernel.

import { isDeepStrictEqual } from 'node:util';
import { invalidFile } from '../errors.js';
import { modelLayout, valuesAt, type ModelHeader, type Place } from '../formats/model-file.js';
import { Member } from '../kernel/protocol.js';
import { rowStride, type Kernel } from './kernel.js';
import { cholesky, fromColumns, gram, isDiagonal, toColumns, type Matrix } from './matrix.js';
import { resolveSettings } from './resolve-settings.js';
import { NAMES_IN_FILES, type Settings } from './settings.js';

/** A file's init_M need not be exactly the factor of its init_D, so it is kept beside it. */
export interface Configuration {
  settings: Settings;
  initM: Matrix;
}

function deepFreeze<Value>(value: Value): Value {
  if (typeof value === 'object' && value) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

/** For settings that were checked. They are frozen, so that callers can be given them as they are. */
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

/** A member of a record as JSON has it. The integers that are read this way are all flags. */
export function plainValue(
  record: Float64Array,
  place: Place,
): boolean | number | number[] | Matrix {
  const numbers = valuesAt(record, place);
  if (place.shape === 'integer') return numbers[0] !== 0;
  if (place.shape === 'scalar') return numbers[0];
  return place.shape.includes('x') ? fromColumns(numbers, place.rows) : Array.from(numbers);
}

export function configurationFromFile({
  name,
  nIn,
  nOut,
  kernel,
  values,
  missing,
}: ModelHeader): Configuration {
  const { places } = modelLayout({ nIn, nOut });
  const settings: Settings = { ...resolveSettings({ nIn, nOut, kernel }), name };
  for (const [setting, member] of Object.entries(NAMES_IN_FILES)) {
    if (missing?.has(member)) continue;
    Object.assign(settings, { [setting]: plainValue(values, places[member]) });
  }
  for (const setting of ['normIn', 'normOut'] as const) {
    const zero = settings[setting].indexOf(0);
    if (zero >= 0)
      throw invalidFile(`${NAMES_IN_FILES[setting]}[${zero}] is 0, and it is a divisor`);
  }

  const initM = missing?.has('init_M')
    ? cholesky(settings.initD)
    : fromColumns(valuesAt(values, places.init_M), nIn);
  if (!initM) throw invalidFile('init_M is missing, and init_D is not positive definite');
  if (missing?.has('init_D')) settings.initD = gram(initM);
  if (![initM, settings.initD].flat(2).every(Number.isFinite)) {
    throw invalidFile('init_D and init_M are too large for one to be derived from the other');
  }
  return { settings: deepFreeze(settings), initM };
}

/** A model's record with the settings filled in. */
export function configurationRecord({ settings, initM }: Configuration): Float64Array {
  const { places, length } = modelLayout(settings);
  const record = new Float64Array(length);
  for (const [setting, member] of Object.entries(NAMES_IN_FILES)) {
    const value = settings[setting as keyof typeof NAMES_IN_FILES];
    const { shape, offset } = places[member];
    record.set(shape === 'NxN' ? toColumns(value as Matrix) : [value].flat().map(Number), offset);
  }
  record.set(toColumns(initM), places.init_M.offset);
  return record;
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
  call.setSwitches(
    settings.kernel === 'bisquare',
    settings.diagOnly,
    settings.updateD,
    settings.meta,
  );
  call.setRates(
    settings.metaRate,
    settings.penalty,
    settings.initLambda,
    settings.finalLambda,
    settings.tauLambda,
    settings.initS2,
  );
  call.setThresholds(
    settings.wGen,
    settings.wPrune,
    settings.addThreshold,
    settings.deadband,
    settings.maxFields,
  );
}

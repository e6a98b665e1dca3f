// The settings of a model: their types, defaults, ranges and meanings.

import { emptyFileBytes, largestFieldBytes } from '../formats/binary-writer.js';
import { LARGEST_COUNT, MAX_INPUTS, MAX_OUTPUTS } from '../formats/model-file.js';
import type { Dimensions, KernelName, ModelMember } from '../formats/model-file.js';
import type { Matrix } from './matrix.js';

/** A model's settings in full. They are valid options for another model. */
export interface Settings {
  nIn: number;
  nOut: number;
  name: string;
  kernel: KernelName;
  normIn: number[];
  normOut: number[];
  initD: Matrix;
  initAlpha: Matrix;
  diagOnly: boolean;
  updateD: boolean;
  meta: boolean;
  metaRate: number;
  penalty: number;
  wGen: number;
  wPrune: number;
  initLambda: number;
  finalLambda: number;
  tauLambda: number;
  initS2: number;
  addThreshold: number;
  maxFields: number;
  deadband: number;
  inputs: string[];
  outputs: string[];
}

export interface ShortForms {
  normIn: number | number[];
  normOut: number | number[];
  /** A multiple of the identity, the diagonal, or the matrix. */
  initD: number | number[] | Matrix;
  /** Every entry, the diagonal, or the matrix. */
  initAlpha: number | number[] | Matrix;
}

export type SettingChanges = Partial<Omit<Settings, keyof ShortForms> & ShortForms>;
export type LwprOptions = SettingChanges & { nIn: number; nOut: number };

/** The bound on samples and settings, under which no sum of their products overflows. */
export const LARGEST_VALUE = 1e50;
export const MAX_NAME_LENGTH = 1024;

export const DEFAULTS = {
  name: '',
  kernel: 'gaussian',
  normIn: 1,
  normOut: 1,
  initD: 25,
  initAlpha: 50,
  diagOnly: true,
  updateD: true,
  meta: false,
  metaRate: 250,
  penalty: 1e-6,
  wGen: 0.1,
  wPrune: 1,
  initLambda: 0.999,
  finalLambda: 0.99999,
  tauLambda: 0.9999,
  initS2: 1e-10,
  addThreshold: 0.5,
  deadband: 0,
  inputs: [],
  outputs: [],
} satisfies SettingChanges;

/** As many fields as keep the binary file under 1 GiB, however many directions they gain. */
export function defaultMaxFields(dimensions: Dimensions): number {
  const room = 2 ** 30 - 1 - emptyFileBytes(dimensions) - 4 * MAX_NAME_LENGTH;
  return Math.max(1, Math.floor(room / dimensions.nOut / largestFieldBytes(dimensions.nIn)));
}

/** In the words of JSON Schema. */
export interface Range {
  type?: 'integer';
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  exclusiveMaximum?: number;
}

export const POSITIVE: Range = { exclusiveMinimum: 0, maximum: LARGEST_VALUE };
export const NOT_NEGATIVE: Range = { minimum: 0, maximum: LARGEST_VALUE };
export const ANY_SIGN: Range = { minimum: -LARGEST_VALUE, maximum: LARGEST_VALUE };
export const NORM: Range = { minimum: 1e-50, maximum: LARGEST_VALUE };
const UP_TO_ONE: Range = { exclusiveMinimum: 0, maximum: 1 };

export const RANGES = {
  nIn: { type: 'integer', minimum: 1, maximum: MAX_INPUTS },
  nOut: { type: 'integer', minimum: 1, maximum: MAX_OUTPUTS },
  metaRate: POSITIVE,
  penalty: NOT_NEGATIVE,
  wGen: { exclusiveMinimum: 0, exclusiveMaximum: 1 },
  wPrune: UP_TO_ONE,
  initLambda: UP_TO_ONE,
  finalLambda: UP_TO_ONE,
  tauLambda: UP_TO_ONE,
  initS2: POSITIVE,
  addThreshold: NOT_NEGATIVE,
  maxFields: { type: 'integer', minimum: 1, maximum: LARGEST_COUNT },
  deadband: NOT_NEGATIVE,
} satisfies Partial<Record<keyof Settings, Range>>;

export const MEANINGS: Record<keyof Settings, string> = {
  nIn: 'The number of inputs.',
  nOut: 'The number of outputs.',
  name: 'Free text.',
  kernel: 'The shape of a receptive field.',
  normIn: "The divisor of each input. Set it to the input's spread.",
  normOut: "The divisor of each output. Set it to the output's spread.",
  initD: "A new field's metric; larger is narrower. A multiple of I, the diagonal, or the matrix.",
  initAlpha: 'The learning rate of each entry of M: one for all, the diagonal, or the matrix.',
  diagOnly: 'Learn only the diagonal of M.',
  updateD: 'Learn M at all.',
  meta: 'Also learn the learning rates.',
  metaRate: 'The learning rate of the learning rates.',
  penalty: 'The pull toward wide fields.',
  wGen: 'Add a field when none is more active than this.',
  wPrune: 'Drop a field when two are more active than this. 1 means never.',
  initLambda: "A new field's forgetting factor.",
  finalLambda: 'The forgetting factor that a field tends to.',
  tauLambda: 'How slowly the forgetting factor gets there.',
  initS2: 'The starting value of SSs2.',
  addThreshold: 'The error ratio below which a field adds a direction.',
  maxFields: 'The most fields for each output. By default, as many as keep the file under 1 GiB.',
  deadband: 'Skip a sample whose normalised x and y are all within this of the last one learned.',
  inputs: 'A name for each input, or none.',
  outputs: 'A name for each output, or none.',
};

export const SETTING_NAMES = Object.keys(MEANINGS) as (keyof Settings)[];

/** Changing these would falsify what a model has learned. */
export const LOCKED_BY_DATA = ['nIn', 'nOut', 'kernel', 'normIn', 'normOut'] as const;

/** The settings that a model file holds as members. */
export const NAMES_IN_FILES = {
  diagOnly: 'diag_only',
  updateD: 'update_D',
  meta: 'meta',
  metaRate: 'meta_rate',
  penalty: 'penalty',
  initAlpha: 'init_alpha',
  normIn: 'norm_in',
  normOut: 'norm_out',
  initD: 'init_D',
  wGen: 'w_gen',
  wPrune: 'w_prune',
  initLambda: 'init_lambda',
  finalLambda: 'final_lambda',
  tauLambda: 'tau_lambda',
  initS2: 'init_S2',
  addThreshold: 'add_threshold',
} as const satisfies Partial<Record<keyof Settings, ModelMember>>;

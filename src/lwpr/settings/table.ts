// The one table of settings. Checks, defaults, the OpenAPI schemas, model files, stored data and the
// table in docs/algorithm.md are all derived from it.

import { emptyFileBytes, largestFieldBytes } from '../../formats/model/binary-writer.js';
import { KERNELS, MAX_COUNT, MAX_INPUTS, MAX_OUTPUTS } from '../../formats/model/records.js';
import type { Dimensions, ModelMember } from '../../formats/model/records.js';
import type { Range } from '../checks.js';
import { MAX_NAME_LENGTH, NOT_NEGATIVE, POSITIVE, choice, divisors, metric } from './kinds.js';
import { names, number, onOff, rates, text, type SettingKind } from './kinds.js';
import type { Settings } from './types.js';

/** A value in any form that a user may give, or a function that computes one. */
type Preset = number | string | boolean | never[] | ((dimensions: Dimensions) => number);

export interface SettingDefinition<Value = unknown> {
  kind: SettingKind<Value>;
  /** Without one, the setting is required. */
  default?: Preset;
  /**
   * The value for stored data that lacks the setting, because an older release wrote it. It must
   * give the behaviour of that release. It is needed only where the default does not.
   */
  inOlderData?: Preset;
  /**
   * Where it is saved: as this member of a model file, in that file's `header`, or in the `extra`
   * state that is kept beside the file.
   */
  storage: ModelMember | 'header' | 'extra';
  /** Changing it would falsify what a model has learned, so it is fixed once there is data. */
  isLockedByData?: true;
  description: string;
}

const UP_TO_ONE: Range = { exclusiveMinimum: 0, maximum: 1 };
export const MAX_FIELDS_RANGE = { type: 'integer', minimum: 1, maximum: MAX_COUNT } as const;

/** As many fields as keep the binary file under 1 GiB, however many directions they gain. */
export function defaultMaxFields(dimensions: Dimensions): number {
  const room = 2 ** 30 - 1 - emptyFileBytes(dimensions) - 4 * MAX_NAME_LENGTH;
  return Math.max(1, Math.floor(room / dimensions.nOut / largestFieldBytes(dimensions.nIn)));
}

export const SETTINGS: { [Name in keyof Settings]-?: SettingDefinition<Settings[Name]> } = {
  nIn: {
    kind: number({ type: 'integer', minimum: 1, maximum: MAX_INPUTS }),
    storage: 'header',
    isLockedByData: true,
    description: 'The number of inputs.',
  },
  nOut: {
    kind: number({ type: 'integer', minimum: 1, maximum: MAX_OUTPUTS }),
    storage: 'header',
    isLockedByData: true,
    description: 'The number of outputs.',
  },
  name: {
    kind: text,
    default: '',
    storage: 'header',
    description: 'Free text that describes the model.',
  },
  kernel: {
    kind: choice(KERNELS),
    default: 'gaussian',
    storage: 'header',
    isLockedByData: true,
    description: "How a receptive field's activation falls with distance.",
  },
  normIn: {
    kind: divisors('nIn'),
    default: 1,
    storage: 'norm_in',
    isLockedByData: true,
    description: "The divisor of each input. Set it to the input's spread.",
  },
  normOut: {
    kind: divisors('nOut'),
    default: 1,
    storage: 'norm_out',
    isLockedByData: true,
    description: "The divisor of each output. Set it to the output's spread.",
  },
  initD: {
    kind: metric,
    default: 25,
    storage: 'init_D',
    description:
      "A new field's distance metric D = MᵀM; larger is narrower. A multiple of I, the diagonal, or the matrix.",
  },
  initAlpha: {
    kind: rates,
    default: 50,
    storage: 'init_alpha',
    description: 'The learning rate of each entry of M: one for all, the diagonal, or the matrix.',
  },
  diagOnly: {
    kind: onOff,
    default: true,
    storage: 'diag_only',
    description: 'Whether only the diagonal of M is learned.',
  },
  updateD: {
    kind: onOff,
    default: true,
    storage: 'update_D',
    description: 'Whether fields learn their shape M, or keep the one that they start with.',
  },
  meta: {
    kind: onOff,
    default: false,
    storage: 'meta',
    description: 'Whether the learning rates of M are learned too.',
  },
  metaRate: {
    kind: number(POSITIVE),
    default: 250,
    storage: 'meta_rate',
    description: 'With meta, how fast the learning rates change.',
  },
  penalty: {
    kind: number(NOT_NEGATIVE),
    default: 1e-6,
    storage: 'penalty',
    description: 'The penalty on narrow fields, while they learn their shape.',
  },
  wGen: {
    kind: number({ exclusiveMinimum: 0, exclusiveMaximum: 1 }),
    default: 0.1,
    storage: 'w_gen',
    description: 'A field is added when a sample activates none by more than this.',
  },
  wPrune: {
    kind: number(UP_TO_ONE),
    default: 1,
    storage: 'w_prune',
    description: 'A field is dropped when a sample activates two by more than this. 1 means never.',
  },
  initLambda: {
    kind: number(UP_TO_ONE),
    default: 0.999,
    storage: 'init_lambda',
    description: "A new field's forgetting factor. It remembers about 1/(1 − λ) samples.",
  },
  finalLambda: {
    kind: number(UP_TO_ONE),
    default: 0.99999,
    storage: 'final_lambda',
    description: 'The forgetting factor that a field tends to with age.',
  },
  tauLambda: {
    kind: number(UP_TO_ONE),
    default: 0.9999,
    storage: 'tau_lambda',
    description: 'The share of the way to finalLambda that is left after each sample.',
  },
  initS2: {
    kind: number(POSITIVE),
    default: 1e-10,
    storage: 'init_S2',
    description: "The starting value of SSs2, the sum of a direction's squared scores.",
  },
  addThreshold: {
    kind: number(NOT_NEGATIVE),
    default: 0.5,
    storage: 'add_threshold',
    description:
      'A field adds a direction when its last one cut the error to less than this share.',
  },
  maxFields: {
    kind: number(MAX_FIELDS_RANGE),
    default: defaultMaxFields,
    storage: 'extra',
    description:
      'The most fields for each output. By default, as many as keep the binary file under 1 GiB.',
  },
  deadband: {
    kind: number(NOT_NEGATIVE),
    default: 0,
    storage: 'extra',
    description:
      'A sample is skipped if its normalised x and y are all within this of the last one learned. 0 is off.',
  },
  inputs: {
    kind: names('nIn'),
    default: [],
    storage: 'extra',
    description: 'A name for each input, or none.',
  },
  outputs: {
    kind: names('nOut'),
    default: [],
    storage: 'extra',
    description: 'A name for each output, or none.',
  },
};

export type SettingName = keyof Settings;

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

export const SETTING_ENTRIES = Object.entries(SETTINGS) as [SettingName, SettingDefinition][];

/** The settings that a model file cannot hold. */
export function extraSettings(settings: Settings): Partial<Settings> {
  const extras = SETTING_ENTRIES.filter(([, { storage }]) => storage === 'extra');
  return Object.fromEntries(extras.map(([name]) => [name, settings[name]]));
}

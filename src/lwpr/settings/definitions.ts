// The definition of each setting. Checks, defaults, the OpenAPI schemas, model files, stored data and the
// table in docs/settings.md are all derived from these.

import {
  MAX_FILE_BYTES,
  emptyFileBytes,
  largestFieldBytes,
} from '../../formats/model/binary-writer.js';
import { KERNELS, MAX_COUNT, MAX_INPUTS, MAX_OUTPUTS } from '../../formats/model/records.js';
import type { Dimensions, ModelMember } from '../../formats/model/records.js';
import { MAX_AUTO_FIELDS, MAX_KEPT_SAMPLES } from '../../kernel/protocol.js';
import {
  DEFAULT_LEARNER,
  LEARNERS,
  capabilitiesOf,
  type LearnerName,
} from '../../shape/learner-capabilities.js';
import type { Range } from '../checks.js';
import { derivation } from './derivation.js';
import { NOT_NEGATIVE, POSITIVE, choice, divisors, metric } from './kinds.js';
import { header, names, notes, number, onOff, rates, text, type SettingKind } from './kinds.js';
import { MAX_NAME_LENGTH } from './lengths.js';
import { limitPairs } from './output-limits.js';
import type { Settings } from './types.js';

/** What a default may depend on. */
export type ModelKind = Dimensions & Pick<Settings, 'learner'>;

/** A value in any form that a user may give, or a function that computes one. */
type Preset = number | string | boolean | null | never[] | ((model: ModelKind) => number);

export interface SettingDefinition<Value = unknown> {
  kind: SettingKind<Value>;
  /** Without one, the setting is required. */
  default?: Preset;
  /**
   * Where it is saved: as this member of a model file, in that file's `header`, or in the `extra`
   * state that is kept beside the file.
   */
  storage: ModelMember | 'header' | 'extra';
  /** The setting is fixed once there is data, since a change would invalidate what the model has learned. */
  isLockedByData?: true;
  /** The one learner that uses it. */
  only?: LearnerName;
  description: string;
}

const UP_TO_ONE: Range = { exclusiveMinimum: 0, maximum: 1 };
export const MAX_FIELDS_RANGE = { type: 'integer', minimum: 1, maximum: MAX_COUNT } as const;

/**
 * As many fields as keep the binary file under 1 GiB, however many directions they gain. An auto model gets
 * at least all that it can use, since it keeps the C library's part of its file small by other means.
 */
export function defaultMaxFields(model: ModelKind): number {
  const room = MAX_FILE_BYTES - emptyFileBytes(model) - 4 * MAX_NAME_LENGTH;
  const least = capabilitiesOf(model.learner).hasOwnFileState ? MAX_AUTO_FIELDS : 1;
  return Math.max(least, Math.floor(room / model.nOut / largestFieldBytes(model.nIn)));
}

export const SETTINGS: { [Name in keyof Settings]-?: SettingDefinition<Required<Settings>[Name]> } =
  {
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
    learner: {
      kind: choice(LEARNERS),
      default: DEFAULT_LEARNER,
      storage: 'extra',
      description:
        'auto finds its own scales and field shapes. classic learns as the C library does, and must be tuned. A model that names neither is classic if it gets a classic setting before its first sample.',
    },
    name: {
      kind: text,
      default: '',
      storage: 'header',
      description: 'Free text that describes the model.',
    },
    kernel: {
      kind: choice(KERNELS, { Gaussian: 'gaussian', BiSquare: 'bisquare' }),
      default: 'gaussian',
      storage: 'header',
      only: 'classic',
      isLockedByData: true,
      description: "How a receptive field's activation falls with distance.",
    },
    normIn: {
      kind: divisors('nIn'),
      default: 1,
      storage: 'norm_in',
      only: 'classic',
      isLockedByData: true,
      description: "The divisor of each input. Set it to the input's spread.",
    },
    normOut: {
      kind: divisors('nOut'),
      default: 1,
      storage: 'norm_out',
      only: 'classic',
      isLockedByData: true,
      description: "The divisor of each output. Set it to the output's spread.",
    },
    initD: {
      kind: metric,
      default: 25,
      storage: 'init_D',
      only: 'classic',
      description:
        "A new field's distance metric D = MᵀM; larger is narrower. A multiple of I, the diagonal, or the matrix.",
    },
    initAlpha: {
      kind: rates,
      default: 50,
      storage: 'init_alpha',
      only: 'classic',
      description:
        'The learning rate of each entry of M: one for all, the diagonal, or the matrix.',
    },
    diagOnly: {
      kind: onOff,
      default: true,
      storage: 'diag_only',
      only: 'classic',
      description: 'Whether only the diagonal of M is learned.',
    },
    updateD: {
      kind: onOff,
      default: true,
      storage: 'update_D',
      only: 'classic',
      description: 'Whether fields learn their shape M, or keep the one that they start with.',
    },
    meta: {
      kind: onOff,
      default: false,
      storage: 'meta',
      only: 'classic',
      description: 'Whether the learning rates of M are learned too.',
    },
    metaRate: {
      kind: number(POSITIVE),
      default: 250,
      storage: 'meta_rate',
      only: 'classic',
      description: 'With meta, how fast the learning rates change.',
    },
    penalty: {
      kind: number(NOT_NEGATIVE),
      default: 1e-6,
      storage: 'penalty',
      only: 'classic',
      description: 'The penalty on narrow fields, while they learn their shape.',
    },
    wGen: {
      kind: number({ exclusiveMinimum: 0, exclusiveMaximum: 1 }),
      default: 0.1,
      storage: 'w_gen',
      only: 'classic',
      description: 'A field is added when a sample activates none by more than this.',
    },
    wPrune: {
      kind: number(UP_TO_ONE),
      default: 1,
      storage: 'w_prune',
      only: 'classic',
      description:
        'A field is dropped when a sample activates two by more than this. 1 means never.',
    },
    initLambda: {
      kind: number(UP_TO_ONE),
      default: 0.999,
      storage: 'init_lambda',
      only: 'classic',
      description: "A new field's forgetting factor. It remembers about 1/(1 − λ) samples.",
    },
    finalLambda: {
      kind: number(UP_TO_ONE),
      default: 0.99999,
      storage: 'final_lambda',
      only: 'classic',
      description: 'The forgetting factor that a field tends to with age.',
    },
    tauLambda: {
      kind: number(UP_TO_ONE),
      default: 0.9999,
      storage: 'tau_lambda',
      only: 'classic',
      description: 'The share of the way to finalLambda that is left after each sample.',
    },
    initS2: {
      kind: number(POSITIVE),
      default: 1e-10,
      storage: 'init_S2',
      only: 'classic',
      description: "A small starting value for the sum that a field's regression divides by, SSs2.",
    },
    addThreshold: {
      kind: number(NOT_NEGATIVE),
      default: 0.5,
      storage: 'add_threshold',
      only: 'classic',
      description:
        'A field adds a direction when its last one cut the error to less than this share.',
    },
    maxFields: {
      kind: number(MAX_FIELDS_RANGE),
      default: defaultMaxFields,
      storage: 'extra',
      description:
        "The most fields for each output. By default, as many as keep a classic model's binary file under 1 GiB. An auto model never needs more than 400.",
    },
    deadband: {
      kind: number(NOT_NEGATIVE),
      default: 0,
      storage: 'extra',
      description:
        'A sample is skipped if its normalised x and y are all within this of the last one learned. 0 is off.',
    },
    outputLimits: {
      kind: limitPairs,
      default: null,
      storage: 'extra',
      description:
        'A pair [least, most] for each output, or one for all, which no prediction passes. null is an open side, or no limits.',
    },
    keepSamples: {
      kind: number({ type: 'integer', minimum: 64, maximum: MAX_KEPT_SAMPLES }),
      default: 16384,
      storage: 'extra',
      only: 'auto',
      description:
        'How many samples the model keeps to rebuild itself from. Its files hold them. Lowering it drops the others at once.',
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
    firstHeader: {
      kind: header,
      default: [],
      storage: 'extra',
      description:
        'A model without column names stores here the header of the first table that it learns, inputs first. Later tables are matched to it.',
    },
    derivation: {
      kind: derivation,
      default: null,
      storage: 'extra',
      description:
        'Which of its columns are derived from the others when it is given a table: velocities, accelerations, or changes to the next row. null is none.',
    },
    notes: {
      kind: notes,
      default: null,
      storage: 'extra',
      description:
        'Remarks for people, such as how it scored. The dashboard shows them, and adds its own. null is none.',
    },
  };

export type SettingName = keyof Settings;

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

export const SETTING_ENTRIES = Object.entries(SETTINGS) as [SettingName, SettingDefinition][];

export function appliesTo({ learner }: Pick<Settings, 'learner'>, name: SettingName): boolean {
  return (SETTINGS[name].only ?? learner) === learner;
}

/** Those of other learners are left out, since they have their defaults and some are large. */
export function settingsToStore(settings: Settings): Partial<Settings> {
  const names = SETTING_NAMES.filter((name) => appliesTo(settings, name));
  return Object.fromEntries(names.map((name) => [name, settings[name]]));
}

/** The stored settings that the C library's part of a model file cannot hold. */
export function extraSettings(settings: Settings): Partial<Settings> {
  const stored = Object.entries(settingsToStore(settings));
  return Object.fromEntries(
    stored.filter(([name]) => SETTINGS[name as SettingName].storage === 'extra'),
  );
}

export function descriptionOf({ only, description }: SettingDefinition): string {
  return only ? `${description} Only for the ${only} learner.` : description;
}

// The settings as users of the library see them. definitions.ts defines how each is handled.

import type { Derivation } from '../../shape/column-names.js';
import type { KernelName } from '../../formats/model/records.js';
import type { LearnerName } from '../../shape/learner-capabilities.js';
import type { Matrix } from '../matrix.js';

export type { LearnerName };

/** The range of one output's predictions. A side that is null is open. */
export type OutputLimit = [least: number | null, most: number | null];

/** An `OutputLimit` as it may be given. −Infinity and Infinity are open sides too. */
type GivenLimit = ArrayLike<number | null>;

/**
 * A model's settings in full. They are valid options for another model. Those of the other learner have
 * their defaults, and no effect.
 */
export interface Settings {
  /** The number of inputs. */
  nIn: number;
  /** The number of outputs. */
  nOut: number;
  /** `auto` finds its own scales and field shapes. `classic` learns as the C library does. */
  learner: LearnerName;
  /** Free text that describes the model. */
  name: string;
  /** How a receptive field's activation falls with distance. */
  kernel: KernelName;
  /** The divisor of each input. Set it to the input's spread. */
  normIn: number[];
  /** The divisor of each output. Set it to the output's spread. */
  normOut: number[];
  /** A new field's distance metric D = MᵀM; larger is narrower. */
  initD: Matrix;
  /** The learning rate of each entry of M. */
  initAlpha: Matrix;
  /** Whether only the diagonal of M is learned. */
  diagOnly: boolean;
  /** Whether fields learn their shape M, or keep the one that they start with. */
  updateD: boolean;
  /** Whether the learning rates of M are learned too. */
  meta: boolean;
  /** With meta, how fast the learning rates change. */
  metaRate: number;
  /** The penalty on narrow fields, while they learn their shape. */
  penalty: number;
  /** A field is added when a sample activates none by more than this. */
  wGen: number;
  /** A field is dropped when a sample activates two by more than this. 1 means never. */
  wPrune: number;
  /** A new field's forgetting factor. It remembers about 1/(1 − λ) samples. */
  initLambda: number;
  /** The forgetting factor that a field tends to with age. */
  finalLambda: number;
  /** The share of the way to finalLambda that is left after each sample. */
  tauLambda: number;
  /** A small starting value for the sum that a field's regression divides by, SSs2. */
  initS2: number;
  /** A field adds a direction when its last one cut the error to less than this share. */
  addThreshold: number;
  /** The most fields for each output. By default, as many as keep a classic model's binary file under 1 GiB. An auto model never needs more than 400. */
  maxFields: number;
  /** A sample is skipped if its normalised x and y are all within this of the last one learned. 0 is off. */
  deadband: number;
  /** A lower and an upper bound on each output's predictions, or null for none. */
  outputLimits: OutputLimit[] | null;
  /** How many samples an auto model keeps to rebuild itself from. Its files hold them. */
  keepSamples: number;
  /** A name for each input, or none. */
  inputs: string[];
  /** A name for each output, or none. */
  outputs: string[];
  /** The column names of the first table that the model was taught without names of its own, or none. */
  firstHeader: string[];
  /** Which of its columns are derived from the others when it is given a table, or null for none. */
  derivation: Derivation | null;
  /** Remarks for people, such as how it scored, or null for none. */
  notes: string[] | null;
}

/** The settings that may also be given in a shorter form. */
export interface ShortForms {
  /** The divisor of every input, or of each. */
  normIn: number | number[];
  /** The divisor of every output, or of each. */
  normOut: number | number[];
  /** A new field's distance metric: a multiple of the identity, the diagonal, or the matrix. */
  initD: number | number[] | Matrix;
  /** The learning rates of M: one for every entry, the diagonal, or the matrix. */
  initAlpha: number | number[] | Matrix;
  /** One pair [least, most] for every output, a pair for each, or null for none. */
  outputLimits: GivenLimit | readonly GivenLimit[] | null;
}

/** Some settings to change. The others stay as they are. */
export type SettingChanges = Partial<Omit<Settings, keyof ShortForms> & ShortForms>;

/** The settings of a new model. All but the dimensions have a default. */
export type LwprOptions = SettingChanges & Pick<Settings, 'nIn' | 'nOut'>;

// What each learner can do. Code asks this table, and never compares a learner's name.
// The dashboard loads this file in the browser, so it must import nothing.

export const LEARNERS = ['classic', 'auto'] as const;
/** How a model learns: as the C library does, or with no settings to tune. */
export type LearnerName = (typeof LEARNERS)[number];

/** For a model whose settings imply no learner. */
export const DEFAULT_LEARNER: LearnerName = 'auto';

export interface Capabilities {
  /** It keeps samples, and can be fitted to them anew. */
  canRefit: boolean;
  /** Its settings must be searched for. Otherwise it finds its own scales. */
  needsTuning: boolean;
  /** A second pass over the same rows would only count them twice. */
  learnsInOnePass: boolean;
  /** It gives a bounded guess where no field covers the input, rather than 0. */
  answersAwayFromData: boolean;
  /** An input that only rises, like a time, is left out of a table unless the user chose it. */
  dropsRisingInputs: boolean;
  /** Its binary file holds a state beyond the C library's format, with all settings. XML loses it. */
  hasOwnFileState: boolean;
  /** It keeps a passing part for each source. Otherwise it ignores who teaches or asks. */
  hasSources: boolean;
  /** What a message calls one of its models. */
  aModel: string;
  /** Ends the message that refuses another learner's setting. */
  whyNoOtherSettings: string;
}

const CAPABILITIES: Record<LearnerName, Readonly<Capabilities>> = {
  classic: {
    canRefit: false,
    needsTuning: true,
    learnsInOnePass: false,
    answersAwayFromData: false,
    dropsRisingInputs: false,
    hasOwnFileState: false,
    hasSources: false,
    aModel: 'a classic model',
    whyNoOtherSettings: 'which keeps no samples',
  },
  auto: {
    canRefit: true,
    needsTuning: false,
    learnsInOnePass: true,
    answersAwayFromData: true,
    dropsRisingInputs: true,
    hasOwnFileState: true,
    hasSources: true,
    aModel: 'an auto model',
    whyNoOtherSettings: "which takes its scales, its fields' shapes and its rates from the data",
  },
};

export function capabilitiesOf(learner: LearnerName): Readonly<Capabilities> {
  return CAPABILITIES[learner];
}

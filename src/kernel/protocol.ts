// The names that the kernel and its TypeScript host share. This file compiles as both languages.

/** Values in a model's memory that the host reads or writes, named as in model files. */
export enum Member {
  // Of the model
  modelSamples,
  modelMean,
  modelVariance,
  lastSample,
  normIn,
  normOut,
  initD,
  initM,
  initAlpha,
  // Of an output
  pruned,
  progress,
  // Of a field
  D,
  M,
  alpha,
  h,
  b,
  beta0,
  c,
  sum_e2,
  SSp,
  mean_x,
  var_x,
  slope,
  // Of a direction
  beta,
  SXresYres,
  SSs2,
  SSYres,
  SSXres,
  U,
  P,
  H,
  r,
  sum_w,
  sum_e_cv2,
  n_data,
  lambda,
  s,
}

/** The settings that are one number, with 1 for true. The host passes each on by its name. */
export enum Setting {
  /** 0 for gaussian, 1 for bisquare. */
  kernel,
  diagOnly,
  updateD,
  meta,
  metaRate,
  penalty,
  wGen,
  wPrune,
  initLambda,
  finalLambda,
  tauLambda,
  initS2,
  addThreshold,
  deadband,
  maxFields,
  keepSamples,
  /** No user's setting: one bit for each `Mechanism` that is turned off. */
  disabled,
}

/** The parts of the auto learner that `npm run bench -- --only mechanisms` turns off, one at a time. */
export enum Mechanism {
  passingPart,
  fading,
  calmAtRest,
  window,
  cells,
  rests,
  repeats,
  outliers,
  stuckColumns,
  contradictions,
  changes,
  broadFit,
  sharpFit,
  gate,
  steps,
  freeLine,
  tilt,
  firstGuess,
  localVariances,
  learning,
  caution,
  quickOffset,
}

/** The arrays of a job, each with one entry per row. */
export enum Column {
  /** x, and for an update y after it. */
  rows,
  /** Of an update: the sample's number from 1, or 0 inside the deadband. */
  sampleNumber,
  /** Of a learner with sources: the name of the row's source. */
  source,
  y,
  conf,
  maxW,
  jacobian,
  confJacobian,
  hessian,
  /** 1 or 0 for each output. */
  covered,
  /** Of an update: 1 for each output that needed a field and had no room. */
  saturated,
  /** Of an update: each output's prediction from before it learned the sample, or NaN if it made none. */
  forecast,
  /** Of an update: each output's number of fields after the sample, or NaN unless it is on the learning curve. */
  fields,
  /** Of a sample that is on the curve: each output's progress after it, and the variance of its y over normOut. */
  recentNmse,
  recentCovered,
  recentVariance,
  /** Of an update: 1 if a rebuilt model took over after the sample. */
  rebuilt,
}

export const COLUMN_COUNT = 17;

/** A source's name is packed into whole numbers, six characters to each. The unnamed source has zeros. */
export const SOURCE_NAME_DOUBLES = 11;
export const MAX_SOURCES = 64;

/** The doubles of one progress window. An output keeps the current window, then the one before. */
export enum ProgressSum {
  samples,
  fieldsNeeded,
  fieldsRefused,
  weight,
  covered,
  squaredError,
  meanY,
  squaredSpreadY,
}

export const PROGRESS_SUM_COUNT = 8;
export const WINDOW_SAMPLES = 1024;

/**
 * The auto learner's method. Raise it with any change that makes the same samples give other bits.
 * docs/development.md lists the other steps.
 */
export const AUTO_METHOD = 3;

/** The most fields that an auto model has. */
export const MAX_AUTO_FIELDS = 400;

/** The largest value of the setting `keepSamples`. */
export const MAX_KEPT_SAMPLES = 1 << 20;

/** What an auto model may find wrong with a column of its samples. */
export enum ColumnFault {
  outliers,
  isStuck,
  wasStuck,
}

/** What the host reads of an auto model's lasting part. src/kernel/auto/lasting says what each is. */
export enum FitMember {
  mean,
  scale,
  noise,
  /** A row for each output. */
  steepness,
  line,
  /** Of the sharp fit: a row for each input. */
  metric,
  /** A row for each field. */
  centres,
  /** A row for each output, of the sharp fit without its steps. */
  coefficients,
}

/** What the host reads of a source. */
export enum SourceMember {
  name,
  samples,
  /** The number of its latest sample. */
  latest,
  /** For each output. */
  squaredErrors,
}

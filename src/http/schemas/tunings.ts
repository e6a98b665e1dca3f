import Type from 'typebox';
import { HOLD_OUTS } from '../../lwpr/hold-out.js';
import type { LwprOptions } from '../../lwpr/settings/types.js';
import { TUNING_DEFAULTS, TUNING_RANGES } from '../../tuning/request.js';
import { CLOSED, Count, Matrix, Numbers, list, name } from './common.js';
import { Figure } from './models.js';
import { BadRows, TABLE_OPTIONS } from './samples.js';

const { budgetSeconds, maxFields, seed } = TUNING_RANGES;

const OPTIONS = {
  budgetSeconds: Type.Optional(
    Type.Number({
      ...budgetSeconds,
      default: TUNING_DEFAULTS.budgetSeconds,
      description: 'The longest that the search may take.',
    }),
  ),
  maxFields: Type.Optional(
    Type.Integer({
      ...maxFields,
      description: 'The most fields that a model may have for each output.',
    }),
  ),
  seed: Type.Optional(Type.Integer({ ...seed, default: TUNING_DEFAULTS.seed })),
  holdOut: Type.Optional(
    Type.Enum(HOLD_OUTS, {
      default: TUNING_DEFAULTS.holdOut,
      description:
        'Which fifth of the rows to measure on: random ones, the last, or the last whole runs. auto takes runs if the rows form paths, and random rows otherwise.',
    }),
  ),
};

const steps = Array.from({ length: 20 }, (_, step) => step);

export const TuningBody = Type.Object(
  {
    x: Matrix,
    y: Type.Union([Matrix, Numbers]),
    inputs: Type.Optional(list(Type.String(), 'Column names, for the settings.')),
    outputs: Type.Optional(list(Type.String())),
    runStarts: Type.Optional(list(Count, 'The first row of each run, counted from 0.')),
    ...OPTIONS,
  },
  {
    ...CLOSED,
    examples: [{ x: steps.map((x) => [x]), y: steps.map((x) => [x * x]), budgetSeconds: 5 }],
  },
);

export const TuningQuery = Type.Object({ ...OPTIONS, ...TABLE_OPTIONS }, CLOSED);
export const TuningParams = Type.Object({ id: name("The tuning's id.", 't1') });

const RESULT = {
  epochs: Type.Integer({
    description: 'The number of shuffled passes over the rows that gave this result.',
  }),
  nmse: list(
    Figure,
    'The nMSE of each output, on rows that the trial did not learn from. Null if those are constant, or nearly so.',
  ),
  rmse: Type.Optional(
    list(Figure, "The root mean squared error on those rows, in the output's own units."),
  ),
  fields: list(Count),
};

export const Tuning = Type.Object(
  {
    id: TuningParams.properties.id,
    status: Type.Enum(['running', 'done', 'failed']),
    progress: Type.Number({ minimum: 0, maximum: 1 }),
    holdOut: Type.Optional(
      Type.Enum(['random', 'last', 'runs'], { description: 'Which rows were held out.' }),
    ),
    linearNmse: list(Figure, 'The nMSE of a least-squares line on the same rows, for comparison.'),
    trials: list(
      Type.Object({
        settings: Type.Unsafe<object>({
          type: 'object',
          description: 'The settings that the search varies.',
        }),
        ...RESULT,
        dropped: Type.Boolean({
          description: 'Whether the trial was ended early, because it was weak or too large.',
        }),
      }),
    ),
    best: Type.Optional(
      Type.Object({
        settings: Type.Unsafe<LwprOptions>({
          type: 'object',
          description: 'A valid body for creating a model.',
        }),
        ...RESULT,
      }),
    ),
    notes: list(
      Type.String(),
      'Remarks in plain words, such as that LWPR is no better than a line.',
    ),
    badRows: BadRows,
  },
  { description: 'The tuning.' },
);

export const TuningList = Type.Object(
  { tunings: list(Type.Pick(Tuning, ['id', 'status', 'progress'])) },
  { description: 'Those that run, and the last 100 that have ended. The oldest first.' },
);

import Type, { type TSchema } from 'typebox';
import { DELIMITERS } from '../../formats/table/cells.js';
import { DECIMAL_MARKS } from '../../formats/table/numbers.js';
import { FILLS } from '../../formats/table/reading.js';
import { CUTOFF_RANGE, DEFAULT_CUTOFF, MIN_N_DATA_RANGE } from '../../lwpr/options.js';
import { SERVICE_PREDICT_EXTRAS, UPDATE_EXTRAS } from '../../lwpr/options.js';
import { RATE_RANGE } from '../../lwpr/settings/derivation.js';
import { FILE_TYPES, FORM_TYPE } from '../media-types.js';
import { CLOSED, Count, Matrix, Numbers, bytes, list, sourceName } from './common.js';

function samples(description: string): Type.TUnion<[typeof Numbers, typeof Matrix, Type.TNumber]> {
  return Type.Union([Numbers, Matrix, Type.Number()], {
    description: `${description}: one sample, or a list of them. Where the dimension is 1, a sample may be a bare number.`,
  });
}

/** A result has one more outer list for a batch. */
function mirrored<One extends TSchema>(
  one: One,
  description: string,
): Type.TUnion<[One, Type.TArray<One>]> {
  return Type.Union([one, list(one)], { description });
}

const Hints = Type.Optional(
  list(Type.String(), 'Advice, while a classic model covers few of its samples.'),
);

const Warnings = Type.Optional(
  list(
    Type.String(),
    'What may not be as meant in a table, and which input is out of range where a prediction is not covered.',
  ),
);

export const BadRows = Type.Optional(
  Type.Integer({ description: 'With skipBadRows, the number of rows that were skipped.' }),
);

const source = sourceName('Requests that name none share one source.');

export const UpdateBody = Type.Object(
  {
    x: samples('The inputs'),
    y: samples('The outputs'),
    include: Type.Optional(Type.Array(Type.Enum(UPDATE_EXTRAS), { default: UPDATE_EXTRAS })),
    source,
  },
  { ...CLOSED, examples: [{ x: [0.1, 0.2], y: [0.7] }] },
);

export const UpdateReply = Type.Object(
  {
    nData: Type.Integer({
      description: "The model's sample count just after this request's last sample.",
    }),
    y: Type.Optional(
      mirrored(
        Numbers,
        'The fitted value of each output. It has already seen the sample, so it does not measure the error.',
      ),
    ),
    maxW: Type.Optional(
      mirrored(
        Numbers,
        "The largest activation of any field, or an auto model's nearness to its data.",
      ),
    ),
    saturated: Type.Optional(
      Type.Literal(true, {
        description: 'Present if a sample needed a new field, and the model already had maxFields.',
      }),
    ),
    skipped: Type.Optional(
      Type.Integer({
        description: 'The number of samples that were skipped as inside the deadband, if any.',
      }),
    ),
    badRows: BadRows,
    hints: Hints,
    warnings: Warnings,
    columns: Type.Optional(
      Type.Object(
        { inputs: list(Type.String()), outputs: list(Type.String()) },
        {
          description:
            'The columns that were taken, if a model without names remembers them from this table.',
        },
      ),
    ),
    replayed: Type.Optional(
      Type.Literal(true, {
        description:
          'Present if the Idempotency-Key was seen before, so that nothing was learned again.',
      }),
    ),
  },
  { examples: [{ nData: 901, y: [0.69], maxW: [0.93] }] },
);

const Cutoff = Type.Number({
  ...CUTOFF_RANGE,
  description: `A field contributes when its activation is above this. ${DEFAULT_CUTOFF} by default.`,
});

const minNData = Type.Optional(
  Type.Integer({
    ...MIN_N_DATA_RANGE,
    description:
      "Waits up to 2 s until this node's model has learned this many samples. In a cluster, pass the nData of your last update, so that the prediction includes it.",
  }),
);

export const PredictBody = Type.Object(
  {
    x: samples('The inputs'),
    cutoff: Type.Optional(Cutoff),
    minNData,
    include: Type.Optional(list(Type.Enum(SERVICE_PREDICT_EXTRAS))),
    source,
  },
  { ...CLOSED, examples: [{ x: [0.1, 0.2], include: ['conf', 'jacobian'] }] },
);

export const PredictReply = Type.Object(
  {
    nData: Type.Integer({
      ...Count,
      description: 'The number of samples that the model had learned when it answered.',
    }),
    badRows: BadRows,
    hints: Hints,
    warnings: Warnings,
    y: mirrored(Numbers, 'The prediction for each output.'),
    covered: mirrored(
      list(Type.Boolean()),
      "False far from the data, where a classic model's y is 0, and an auto model's only a bounded guess.",
    ),
    conf: Type.Optional(
      mirrored(Numbers, 'The uncertainty of each output, as one standard deviation.'),
    ),
    maxW: Type.Optional(
      mirrored(
        Numbers,
        "For each output, the largest activation of any field, or an auto model's nearness to its data.",
      ),
    ),
    jacobian: Type.Optional(mirrored(Matrix, 'The derivatives of y by x, as [output][input].')),
    confJacobian: Type.Optional(
      mirrored(Matrix, 'The derivatives of conf by x, as [output][input].'),
    ),
    hessian: Type.Optional(
      mirrored(list(Matrix), 'The second derivatives of y by x, as [output][input][input].'),
    ),
  },
  { examples: [{ nData: 901, y: [0.69], covered: [true], conf: [0.04], jacobian: [[-1.2, 0.3]] }] },
);

const include = Type.Optional(
  list(
    Type.String(),
    'The results to include, separated by commas. A JSON body may have this as a member instead.',
  ),
);

const columns = (side: string): Type.TOptional<Type.TArray<Type.TString>> =>
  Type.Optional(
    list(
      Type.String(),
      `Tables: the ${side}, separated by commas: names, patterns such as q* or q?, positions from 1, or ranges such as 3-9 or tau_0-tau_6.`,
    ),
  );

export const TABLE = bytes(
  "A table: text, .npy, .npz, .mat, Parquet, MCAP or a ROS 1 bag, perhaps in gzip. Its columns are matched to the model's names, or else are the inputs and then the outputs.",
);

export const TABLE_BODIES = {
  ...Object.fromEntries(FILE_TYPES.map((type) => [type, TABLE])),
  [FORM_TYPE]: Type.Object(
    { log: Type.Optional(list(TABLE)) },
    { description: 'Several tables, in order. The parts may have any names.' },
  ),
};

export const TABLE_OPTIONS = {
  inputs: columns('inputs'),
  outputs: columns('outputs'),
  ignore: columns('columns to leave out'),
  outputsFrom: Type.Optional(
    list(Type.String(), 'Forms: the parts that hold the outputs, one for each of the other parts.'),
  ),
  join: Type.Optional(
    list(
      Type.String(),
      'Forms: the parts that hold more signals of the other parts, to be joined by time or else by row.',
    ),
  ),
  runs: Type.Optional(
    Type.String({
      description:
        'Tables: the column whose value changes where a new run starts. It is not learned, and a tuning holds out whole runs.',
    }),
  ),
  derive: columns('inputs that get two more, NAME_dot and NAME_ddot, in a new model'),
  next: columns('inputs whose change to the next row is an output, NAME_change, in a new model'),
  rate: Type.Optional(
    Type.Number({
      ...RATE_RANGE,
      description: "Tables: the rows in a second, to derive by in place of the table's own times.",
    }),
  ),
  derived: Type.Optional(
    Type.Boolean({
      description: 'Tables: whether it already has the columns that the model would derive.',
    }),
  ),
  fill: Type.Optional(
    Type.Enum(FILLS, {
      description: 'Tables: give each empty or NaN cell the last value above it.',
    }),
  ),
  transpose: Type.Optional(
    Type.Boolean({ description: 'Array files: whether each column of a matrix is a sample.' }),
  ),
  skipBadRows: Type.Optional(
    Type.Boolean({
      description:
        'Tables: skip rows with an empty or non-numeric cell, and count them in badRows. It is an error if they are over half of a file.',
    }),
  ),
  delimiter: Type.Optional(
    Type.Enum(DELIMITERS, {
      description: 'CSV: what separates the cells. By default it is detected.',
    }),
  ),
  decimal: Type.Optional(
    Type.Enum(DECIMAL_MARKS, { description: 'CSV: the decimal mark. By default it is detected.' }),
  ),
  header: Type.Optional(
    Type.Boolean({
      description: 'CSV: whether the first row names the columns. By default that is detected.',
    }),
  ),
  encoding: Type.Optional(
    Type.String({
      description:
        'CSV: a code page such as windows-1251, for names outside UTF-8 and Windows-1252.',
    }),
  ),
};

const shuffle = Type.Optional(
  Type.Integer({
    minimum: 0,
    description:
      'Learn the rows in a random order, from this seed. The reply then has no y and no maxW.',
  }),
);

const rows = Type.Optional(
  Type.Integer({
    minimum: 1,
    description:
      'How many rows the body has. It guards a packed body against a wrong type or width.',
  }),
);

export const UpdateQuery = Type.Object(
  { include, source, shuffle, rows, ...TABLE_OPTIONS },
  CLOSED,
);
export const PredictQuery = Type.Object(
  { include, cutoff: Type.Optional(Cutoff), minNData, source, rows, ...TABLE_OPTIONS },
  CLOSED,
);

export const UpdateHeaders = Type.Object({
  'idempotency-key': Type.Optional(
    Type.String({
      minLength: 1,
      maxLength: 255,
      description:
        'Makes a retry safe: a repeat is not learned again. A model remembers its last 10,000.',
    }),
  ),
});

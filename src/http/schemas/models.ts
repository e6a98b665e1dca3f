import Type, { type TSchema } from 'typebox';
import { FIELD_MEMBERS, KERNELS, type Shape } from '../../formats/model-file.js';
import type { FieldPage } from '../../lwpr/receptive-fields.js';
import { DEFAULTS, MAX_NAME_LENGTH, MEANINGS, NORM, NOT_NEGATIVE } from '../../lwpr/settings.js';
import { POSITIVE, RANGES, SETTING_NAMES } from '../../lwpr/settings.js';
import type { LwprOptions, Range, SettingChanges, Settings } from '../../lwpr/settings.js';
import { CLOSED, Count, Matrix, ModelId, Numbers, list, name } from './common.js';

function number(range: Range): TSchema {
  return range.type ? Type.Integer({ ...range }) : Type.Number({ ...range });
}

/** How a setting may be given, and the one form in which it comes back. */
function formsOf(setting: keyof Settings): [given: TSchema, returned: TSchema] {
  const text = Type.String({ maxLength: MAX_NAME_LENGTH });
  const shortForms = (range: Range, ...more: TSchema[]): TSchema =>
    Type.Union([number(range), list(number(range)), ...more]);
  switch (setting) {
    case 'name':
      return [text, Type.String()];
    case 'kernel':
      return [Type.Enum(KERNELS), Type.Enum(KERNELS)];
    case 'normIn':
    case 'normOut':
      return [shortForms(NORM), Numbers];
    case 'initD':
      return [shortForms(POSITIVE, Matrix), Matrix];
    case 'initAlpha':
      return [shortForms(NOT_NEGATIVE, Matrix), Matrix];
    case 'diagOnly':
    case 'updateD':
    case 'meta':
      return [Type.Boolean(), Type.Boolean()];
    case 'inputs':
    case 'outputs':
      return [list(text), list(text)];
    default:
      // A model file may bring a value outside the range.
      return [number(RANGES[setting]), Type.Number()];
  }
}

function settingProperties(form: 0 | 1, withDefaults = false): Record<string, object> {
  return Object.fromEntries(
    SETTING_NAMES.map((setting) => {
      const defaults =
        withDefaults && setting in DEFAULTS ? { default: DEFAULTS[setting as 'name'] } : {};
      return [setting, { ...formsOf(setting)[form], description: MEANINGS[setting], ...defaults }];
    }),
  );
}

export const NewId = name('A random one by default.', 'arm');

export const CreateBody = Type.Unsafe<LwprOptions & { id?: string }>({
  type: 'object',
  required: ['nIn', 'nOut'],
  properties: { id: NewId, ...settingProperties(0, true) },
  ...CLOSED,
  examples: [{ id: 'arm', nIn: 2, nOut: 1, initD: 50, wGen: 0.2 }],
});

export const ChangeBody = Type.Unsafe<SettingChanges>({
  type: 'object',
  properties: settingProperties(0),
  ...CLOSED,
  examples: [{ updateD: false, deadband: 0.001 }],
});

export const FullSettings = Type.Unsafe<Settings>({
  type: 'object',
  description: 'A valid body for creating another model.',
  required: SETTING_NAMES,
  properties: settingProperties(1),
});

export const Figure = Type.Union([Type.Number(), Type.Null()]);

export const Model = Type.Object(
  {
    id: ModelId,
    settings: FullSettings,
    nData: Type.Integer({ description: 'Samples learned.' }),
    meanX: list(Type.Number(), 'The mean of each raw input.'),
    varX: list(Type.Number(), 'The variance of each raw input.'),
    fields: list(Count, 'The number of receptive fields of each output.'),
    pruned: list(Count, 'The number of fields that each output has dropped.'),
    memoryBytes: Type.Integer({ description: 'What the model takes while it is loaded.' }),
    progress: Type.Object(
      {
        nmse: list(Figure, 'Mean squared error over the variance of y, for each output.'),
        covered: list(Figure, 'The share of samples to which some field contributed.'),
      },
      {
        description: 'From predictions made before learning, over the last 1,024 to 2,048 samples.',
      },
    ),
    hints: list(Type.String(), 'Advice in plain words, when the settings do not suit the data.'),
  },
  { description: 'The model.' },
);

export const ImportedModel = Type.Object(
  { ...Model.properties, warnings: list(Type.String(), 'What was odd about the file.') },
  { description: 'The model.' },
);

export const ModelList = Type.Object(
  {
    models: list(Model),
    unavailable: Type.Optional(
      list(
        Type.Object({ id: ModelId, message: Type.String() }),
        'Stored models that cannot be opened.',
      ),
    ),
  },
  { description: 'The models, by id.' },
);

function memberSchema(shape: Shape): TSchema {
  if (shape === 'integer') return Type.Boolean();
  if (shape === 'scalar') return Type.Number();
  return shape.includes('x') ? list(Numbers, `${shape.replace('x', '×')}, row by row.`) : Numbers;
}

const fieldMembers = Object.entries(FIELD_MEMBERS).map(([member, shape]) => [
  member,
  memberSchema(shape),
]);

export const Fields = Type.Unsafe<FieldPage>({
  type: 'object',
  description: 'Members have their names from model files, and are in normalised units.',
  required: ['total', 'fields'],
  properties: {
    total: Count,
    fields: {
      type: 'array',
      items: {
        type: 'object',
        properties: {
          nReg: Count,
          ...(Object.fromEntries(fieldMembers) as object),
          slope: Numbers,
        },
      },
    },
  },
});

export const Snapshot = Type.Object(
  {
    name: name("The snapshot's name.", 'before-payload'),
    nData: Count,
    createdAt: Type.String({ format: 'date-time' }),
  },
  {
    description: 'The snapshot.',
    examples: [{ name: 'before-payload', nData: 900, createdAt: '2026-01-31T12:00:00.000Z' }],
  },
);

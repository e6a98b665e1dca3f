import Type, { type TSchema } from 'typebox';
import { FIELD_MEMBERS, type Shape } from '../../formats/model/records.js';
import type { FieldPage } from '../../lwpr/receptive-fields.js';
import {
  SETTING_ENTRIES,
  SETTING_NAMES,
  descriptionOf,
  type SettingDefinition,
} from '../../lwpr/settings/definitions.js';
import type { LwprOptions, SettingChanges, Settings } from '../../lwpr/settings/types.js';
import { CLOSED, Count, ModelId, Numbers, list, name } from './common.js';

function settingProperties(schemaOf: (setting: SettingDefinition) => object): object {
  return Object.fromEntries(
    SETTING_ENTRIES.map(([key, setting]) => [
      key,
      { ...schemaOf(setting), description: descriptionOf(setting) },
    ]),
  );
}

/** A default that depends on the dimensions is left to the setting's description. */
function withDefault({ kind, default: preset }: SettingDefinition): object {
  const isFixed = preset !== undefined && typeof preset !== 'function';
  return isFixed ? { ...kind.givenSchema, default: preset } : kind.givenSchema;
}

export const NewId = name("The new model's id. It is a random UUID by default.", 'arm');

export const CreateBody = Type.Unsafe<LwprOptions & { id?: string }>({
  type: 'object',
  required: ['nIn', 'nOut'],
  properties: { id: NewId, ...settingProperties(withDefault) },
  ...CLOSED,
  examples: [{ id: 'arm', nIn: 2, nOut: 1 }],
});

export const ChangeBody = Type.Unsafe<SettingChanges>({
  type: 'object',
  properties: settingProperties(({ kind }) => kind.givenSchema),
  ...CLOSED,
  examples: [{ maxFields: 500, deadband: 0.001 }],
});

export const FullSettings = Type.Unsafe<Settings>({
  type: 'object',
  description: 'Every setting, in full. This is a valid body for creating another model.',
  required: SETTING_NAMES,
  properties: settingProperties(({ kind }) => kind.fullSchema),
});

export const Figure = Type.Union([Type.Number(), Type.Null()]);

const Source = Type.Object({
  name: Type.Union([Type.String(), Type.Null()], {
    description: 'Null for the source that requests without a name share.',
  }),
  nData: Type.Integer({
    description: 'The samples that it has taught since it was last forgotten.',
  }),
  recentRmse: list(
    Figure,
    'For each output, the recent error of its predictions just before it taught each sample.',
  ),
});

export const Model = Type.Object(
  {
    id: ModelId,
    settings: FullSettings,
    nData: Type.Integer({ description: 'Samples learned.' }),
    meanX: list(Type.Number(), 'The mean of each raw input.'),
    varX: list(Type.Number(), 'The variance of each raw input.'),
    fields: list(Count, 'The number of receptive fields of each output.'),
    pruned: list(Count, 'The number of fields that each output has dropped.'),
    memoryBytes: Type.Integer({
      description: 'The memory that the model takes while it is loaded.',
    }),
    progress: Type.Object(
      {
        nmse: list(Figure, 'Mean squared error over the variance of y, for each output.'),
        covered: list(Figure, 'The share of samples that were covered before they were learned.'),
      },
      {
        description:
          'How well the model predicted the last 1,024 to 2,048 samples, before it learned them.',
      },
    ),
    relevance: Type.Optional(
      list(Type.Number(), "Of an auto model: each input's share in how the outputs vary."),
    ),
    sources: Type.Optional(
      list(Source, 'Of an auto model: the sources that it remembers, the latest to teach first.'),
    ),
    hints: list(Type.String(), 'Advice in plain words, when the settings do not suit the data.'),
  },
  { description: 'The model.' },
);

export const ImportedModel = Type.Object(
  {
    ...Model.properties,
    warnings: list(Type.String(), 'A message for each thing that was odd about the file.'),
  },
  { description: 'The model.' },
);

export const ModelList = Type.Object(
  {
    models: list(Model),
    total: Type.Optional(
      Type.Integer({ description: 'With a query: how many ids match it, on all pages.' }),
    ),
    unavailable: Type.Optional(
      list(
        Type.Object({ id: ModelId, message: Type.String() }),
        'Stored models that cannot be opened.',
      ),
    ),
  },
  { description: 'The models, sorted by id.' },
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
    bytes: Type.Optional(Type.Integer({ description: 'The size of its model file.' })),
  },
  {
    description: 'The snapshot.',
    examples: [{ name: 'before-payload', nData: 900, createdAt: '2026-01-31T12:00:00.000Z' }],
  },
);

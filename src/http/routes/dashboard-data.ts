// What the dashboard needs beyond the API. These routes are not in the OpenAPI document, and may change.

import Type from 'typebox';
import type { Permissions, SettingForm } from '../../wire/dashboard-protocol.js';
import { invalidInput } from '../../base/errors.js';
import type { TableOptions } from '../../formats/table/reading.js';
import { MAX_COLUMNS, type DroppedFile } from '../../wire/dashboard-table.js';
import { HOLD_OUTS, type HoldOut } from '../../lwpr/hold-out.js';
import { SETTING_ENTRIES } from '../../lwpr/settings/definitions.js';
import { takeBytes } from '../bodies.js';
import type { App, Context } from '../context.js';
import { MEDIA_TYPES } from '../media-types.js';
import { CLOSED, Count } from '../schemas/common.js';
import { TABLE_OPTIONS } from '../schemas/samples.js';

const SETTING_FORMS = SETTING_ENTRIES.map(
  ([name, { description, kind, only, isLockedByData }]): SettingForm => ({
    name,
    description,
    choices: (kind.fullSchema as { enum?: string[] }).enum,
    only,
    isLockedByData,
  }),
);

/**
 * The options of routes that read a file. A read key is enough: they change nothing, and predicting needs
 * them.
 */
const ON_FILE = {
  schema: {
    hide: true,
    querystring: Type.Omit(
      Type.Object({
        ...TABLE_OPTIONS,
        holdOut: Type.Optional(Type.Enum(HOLD_OUTS)),
        /** The model whose columns are to be derived, and whether the rows are to be taught to it. */
        derivedFor: Type.Optional(Type.String()),
        teaches: Type.Optional(Type.Boolean()),
        copied: Type.Optional(Type.Array(Count, { maxItems: MAX_COLUMNS })),
      }),
      ['outputsFrom', 'join'],
      CLOSED,
    ),
  },
  config: { access: 'read' as const },
};

export function dashboardDataRoutes(app: App, context: Context): void {
  const { codec, limits, models } = context;
  takeBytes(app, context, [MEDIA_TYPES.packed]);
  const dropped = (
    body: unknown,
    { holdOut, copied, ...options }: TableOptions & { holdOut?: HoldOut; copied?: number[] },
  ): DroppedFile => {
    models.checkOpen();
    if (!body) throw invalidInput('the file is empty');
    return { bytes: body as Buffer, options, holdOut, copied, limits };
  };

  app.post('/dashboard/preview', ON_FILE, ({ body, query }) =>
    codec.previewDropped(dropped(body, query)),
  );
  app.post(
    '/dashboard/rows',
    ON_FILE,
    async ({ body, query: { derivedFor, teaches, ...query } }) => {
      const file = dropped(body, query);
      if (derivedFor) {
        const { settings } = await models.describe(derivedFor);
        file.expected = { ...settings, needsOutputs: teaches ?? 'optional' };
      }
      return codec.readDropped(file);
    },
  );
  app.get('/dashboard/models', {
    schema: {
      hide: true,
      querystring: Type.Object({ search: Type.String(), offset: Count, limit: Count }, CLOSED),
    },
    config: { isFrequent: true },
    handler: ({ query }) => models.browse(query),
  });
  app.get('/dashboard/permissions', {
    schema: { hide: true },
    config: { isFrequent: true },
    handler: ({ access }): Permissions => ({ canWrite: access === 'full' }),
  });
  app.get('/dashboard/settings', {
    schema: { hide: true },
    config: { access: 'public', isFrequent: true },
    handler: () => SETTING_FORMS,
  });
}

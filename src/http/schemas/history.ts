import Type from 'typebox';
import { MARK_KINDS } from '../../lwpr/history.js';
import { Count, Numbers, list } from './common.js';
import { Figure, Model } from './models.js';

const { progress, fields } = Model.properties;
const rmse = list(Figure, "The root mean squared error, in each output's own units.");
const lineNmse = list(
  Figure,
  'Of an auto model: the nMSE of a least-squares line that learns the same samples.',
);

export const History = Type.Object(
  {
    points: list(
      Type.Object({
        nData: Count,
        ...progress.properties,
        fields,
        rmse,
        lineNmse,
        latestNmse: list(
          Figure,
          'Like nmse, but with only the errors of the last 128 samples. It is noisier, and does not lag.',
        ),
      }),
      "The model's progress and fields just after sample nData. At most 2,000, and the last is the model as it is now.",
    ),
    marks: list(
      Type.Object({
        nData: Count,
        kind: Type.Enum(MARK_KINDS, {
          description:
            'An auto model makes a rebuild by itself. A refit is one that was asked for.',
        }),
        time: Type.Optional(
          Type.String({ format: 'date-time', description: 'Of a restore or an import.' }),
        ),
        names: Type.Optional(
          list(Type.String(), 'The settings that changed, or the snapshot that was restored.'),
        ),
      }),
      'What changed the model, other than samples. At most 500, the oldest first.',
    ),
  },
  { description: 'The learning curve.' },
);

export const RecentErrors = Type.Object(
  {
    ...progress.properties,
    rmse,
    lineNmse,
    samples: list(
      Type.Object({ nData: Count, actual: Numbers, predicted: Numbers }),
      'The last 300 that were predicted before they were learned, the oldest first. A classic model predicts one in eight.',
    ),
  },
  { description: 'The errors on the last 1,024 to 2,048 samples.' },
);

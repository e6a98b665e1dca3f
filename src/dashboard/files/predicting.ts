// Predicts a table, scores that if the table has the outputs, and offers the results as CSV.

import type { ModelInfo } from '../../client/types.js';
import { columnLabels } from '../../column-names.js';
import { headerLine, rowLines } from '../../formats/table/writer.js';
import { ErrorSums } from '../../lwpr/error-sums.js';
import { takeInputs, takeOutputs } from '../../lwpr/rows.js';
import { BYTES, modelPath, send } from '../api.js';
import { byId, element, save } from '../dom.js';
import { counted, figure, percent, sentence } from '../format.js';
import type { Job } from './job.js';
import { inOrder, remarksOn, type Table } from './table.js';

/** A reply's row has these for all outputs in turn. */
const RESULTS = ['', 'conf_', 'covered_'];

class Predictions {
  readonly csv: string[];
  readonly errors: ErrorSums;
  readonly covered: number[];
  warnings: string[] = [];

  constructor(
    private readonly model: ModelInfo,
    private readonly table: Table,
  ) {
    const [inputs, outputs] = [
      columnLabels(model.settings, 'inputs'),
      columnLabels(model.settings, 'outputs'),
    ];
    const prefixes = [...RESULTS, ...(table.shape.nOut ? ['actual_'] : [])];
    this.csv = [
      headerLine([
        ...inputs,
        ...prefixes.flatMap((prefix) => outputs.map((name) => prefix + name)),
      ]),
    ];
    this.errors = new ErrorSums(outputs.length);
    this.covered = outputs.map(() => 0);
  }

  async add(piece: Uint32Array): Promise<void> {
    const { model, table } = this;
    const { nIn, nOut } = model.settings;
    const [x, y] = [
      takeInputs(table.rows, table.shape, piece),
      takeOutputs(table.rows, table.shape, piece),
    ];
    const path = modelPath(model.id, `/predict?include=conf,covered&rows=${piece.length}`);
    const reply = await send('POST', path, new Blob([x]), { accept: BYTES });
    const results = new Float64Array(await reply.arrayBuffer());
    if (!this.warnings.length)
      this.warnings = JSON.parse(reply.headers.get('lwpr-warnings') ?? '[]') as string[];
    const lines = Array.from(piece, (_, i) => {
      const actual = y.subarray(i * table.shape.nOut, (i + 1) * table.shape.nOut);
      const result = results.subarray(i * RESULTS.length * nOut, (i + 1) * RESULTS.length * nOut);
      // With derived columns, the rows at a run's ends have no outputs to compare with.
      if (table.shape.nOut && !Number.isNaN(actual[0]))
        this.errors.add(result.subarray(0, nOut), actual);
      result.subarray(2 * nOut).forEach((isCovered, output) => (this.covered[output] += isCovered));
      const values = Float64Array.of(...x.subarray(i * nIn, (i + 1) * nIn), ...result, ...actual);
      return rowLines(values, values.length);
    });
    this.csv.push(lines.join(''));
  }
}

export async function predict(job: Job, model: ModelInfo, table: Table): Promise<string[]> {
  const predictions = new Predictions(model, table);
  const done = await job.inPieces(`Predicting ${table.name}`, inOrder(table), (piece) =>
    predictions.add(piece),
  );
  if (done < table.count) return ['Cancelled'];

  const {
    errors: { nmse, rmse },
    covered,
    warnings,
    csv,
  } = predictions;
  byId('scores-title').textContent = `Predicted ${counted(done, 'row')} of ${table.name}`;
  byId<HTMLTableElement>('scores').tBodies[0].replaceChildren(
    ...columnLabels(model.settings, 'outputs').map((name, k) =>
      element(
        'tr',
        {},
        element('th', {}, name),
        ...[figure(nmse[k]), figure(rmse[k]), percent(covered[k] / done)].map((text) =>
          element('td', { className: 'number' }, text),
        ),
      ),
    ),
  );
  const unscored = table.shape.nOut
    ? []
    : ['No column was chosen as an output, so there are no errors to show'];
  byId('scores-note').textContent = [...unscored, ...remarksOn(table), ...warnings]
    .map(sentence)
    .join(' ');
  byId('download-predictions').onclick = (): void =>
    save(new Blob(csv, { type: 'text/csv' }), `${model.id}-predictions.csv`);
  byId<HTMLDialogElement>('scores-dialog').showModal();
  return [];
}

// Predicts a table, scores that if the table has the outputs, and offers the results as CSV.

import type { ModelInfo } from '../../client/types.js';
import { columnLabels } from '../../shape/column-names.js';
import { headerLine, rowLines, textCell } from '../../formats/table/writer.js';
import { ErrorSums } from '../../lwpr/error-sums.js';
import { takeInputs, takeOutputs } from '../../shape/rows.js';
import { BYTES, bytesOf, modelPath, send } from '../api.js';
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
  /** The places of those copied columns that have a cell. */
  private readonly copied: number[];

  constructor(
    private readonly model: ModelInfo,
    private readonly table: Table,
    copiedNames: string[],
  ) {
    this.copied = [...copiedNames.keys()].filter((i) => table.copies.some((cells) => cells[i]));
    // A column keeps the file's name, even if it stands in for an input that has another.
    const inputs =
      table.header?.slice(0, table.shape.nIn) ?? columnLabels(model.settings, 'inputs');
    const outputs = columnLabels(model.settings, 'outputs');
    const prefixes = [...RESULTS, ...(table.shape.nOut ? ['actual_'] : [])];
    this.csv = [
      headerLine([
        ...this.copied.map((i) => copiedNames[i]),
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
    const results = new Float64Array(await bytesOf(reply));
    if (!this.warnings.length)
      this.warnings = JSON.parse(reply.headers.get('lwpr-warnings') ?? '[]') as string[];
    const lines = Array.from(piece, (row, i) => {
      const actual = y.subarray(i * table.shape.nOut, (i + 1) * table.shape.nOut);
      const result = results.subarray(i * RESULTS.length * nOut, (i + 1) * RESULTS.length * nOut);
      // With derived columns, the rows at a run's ends have no outputs to compare with.
      if (table.shape.nOut && !Number.isNaN(actual[0]))
        this.errors.add(result.subarray(0, nOut), actual);
      result.subarray(2 * nOut).forEach((isCovered, output) => (this.covered[output] += isCovered));
      const values = Float64Array.of(...x.subarray(i * nIn, (i + 1) * nIn), ...result, ...actual);
      const copies = this.copied.map((place) => `${textCell(table.copies[row][place])},`);
      return copies.join('') + rowLines(values, values.length);
    });
    this.csv.push(lines.join(''));
  }
}

/** @param copiedNames Of the columns in the table's `copies`. */
export async function predict(
  job: Job,
  model: ModelInfo,
  table: Table,
  copiedNames: string[],
): Promise<string[]> {
  const predictions = new Predictions(model, table, copiedNames);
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

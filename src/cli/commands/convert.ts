import { Command, Option } from 'commander';
import { LwprError } from '../../base/errors.js';
import { FILE_FORMATS, type FileFormat } from '../../formats/model/files.js';
import {
  addBackendOptions,
  withBackend,
  type BackendOptions,
} from '../backends/backend-options.js';
import { savePredictor } from '../backends/predictor-files.js';
import { STANDARD_STREAM } from '../data/data-files.js';
import { UsageError, printJson } from '../terminal.js';

interface Flags extends BackendOptions {
  format?: FileFormat | 'predictor';
  upload?: boolean;
  force?: boolean;
}

async function convert(from: string, to: string, flags: Flags): Promise<void> {
  if (flags.upload && !flags.url) throw new UsageError('--upload needs --url');
  if (flags.json && to === STANDARD_STREAM)
    throw new UsageError('standard output cannot take both the model and --json');
  const { upload, force = false } = flags;
  const format = flags.format ?? (!upload && /\.predictor$/i.test(to) ? 'predictor' : undefined);
  if (upload && format === 'predictor')
    throw new UsageError('--upload takes a model, and a predictor cannot be opened as one');
  const model = await withBackend(upload ? {} : flags, (backend) => backend.fetch(from));
  if (format === 'predictor') {
    await savePredictor(model, to, force);
  } else {
    await withBackend(upload ? flags : {}, async (backend) => {
      if (to !== STANDARD_STREAM && (await backend.exists(to)) && !force) {
        throw new LwprError('LWPR_MODEL_EXISTS', `${to} exists already; add --force to replace it`);
      }
      await (await backend.put(to, model, format)).save();
    });
  }
  if (flags.json) await printJson({ model: to, nData: model.nData, fields: model.fields });
}

export function convertCommand(): Command {
  const command = new Command('convert')
    .description('Convert a model to binary, XML or a predictor, or move it from or to a service.')
    .argument('<from>', 'a model file, - for standard input, or with --url an id')
    .argument(
      '<to>',
      'a model file, XML if it ends in .xml, a predictor if in .predictor, or - for standard output',
    )
    .addOption(
      new Option('--format <format>', 'whatever the name says').choices([
        ...FILE_FORMATS,
        'predictor',
      ]),
    )
    .option('--upload', 'with --url: <from> is a file, and <to> an id')
    .option('--force', 'replace an existing model or predictor')
    .addHelpText(
      'after',
      '\nExamples:\n  lwpr convert arm.bin arm.xml\n  lwpr convert arm.bin arm.predictor\n  lwpr convert arm.bin arm --upload --url http://127.0.0.1:8080',
    )
    .action(convert);
  return addBackendOptions(command);
}

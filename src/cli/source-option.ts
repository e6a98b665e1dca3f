import { InvalidArgumentError, Option } from 'commander';
import { SOURCE_RULE, isSourceName } from '../lwpr/sources.js';

/** `--source`, of the commands that teach or predict. */
export function sourceOption(description: string): Option {
  return new Option('--source <name>', description).argParser((text) => {
    if (isSourceName(text)) return text;
    throw new InvalidArgumentError(`It must be ${SOURCE_RULE}.`);
  });
}

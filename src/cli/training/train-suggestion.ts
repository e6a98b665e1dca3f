// Writes options and a command that would train a model on a log.

import type { PreviewColumn, Role } from '../../shape/table-preview.js';
import { positions } from '../../formats/table/column-advice.js';
import { headerNames, type Survey, type TableOptions } from '../../formats/table/reading.js';
import { ColumnFinder, without } from '../../formats/table/selectors.js';
import { flagOf } from '../../base/limits.js';
import { printable } from '../../base/printable.js';

const POSITION = /(?:^|[^a-z])(?:q|pos|positions?|angles?|theta)(?:[^a-z]|$)/i;
const ACCELERATION = /acc|ddot|qdd|ddq|_dot/i;
const RUN = /^(?:run|trial|episode|lap)(?:[_ ]?(?:id|index|number))?$/i;

/** Users copy the command from the terminal, so a name can go into it only if it prints unchanged. */
function canBeCopied(name: string): boolean {
  return printable(name) === name;
}

/** Selectors for exactly these columns: groups and patterns where they fit, so that the command stays short. */
export function selectorsFor(indices: number[], survey: Survey): string[] {
  const names = headerNames(survey);
  if (!names || !survey.names) return positions(indices).split(',');
  const finder = new ColumnFinder(survey.count, names, survey.groups, '');
  const stems = ['*', '?'].flatMap((mark) => indices.map((i) => names[i].replace(/\d+/g, mark)));
  const selectors: string[] = [];
  let left = indices;
  for (const selector of new Set([...(survey.groups?.keys() ?? []), ...stems])) {
    const isPlain =
      !/,|^\d/.test(selector) && (survey.groups?.has(selector) || /[*?]/.test(selector));
    const found = isPlain && canBeCopied(selector) ? finder.selectAny(selector) : [];
    if (found.length < 2 || without(found, left).length) continue;
    selectors.push(selector);
    left = without(left, found);
  }
  const isUsable = (i: number): boolean =>
    finder.find(names[i]) === i && !/[,*?]|^\d/.test(names[i]) && canBeCopied(names[i]);
  return [...selectors, ...left.map((i) => (isUsable(i) ? names[i] : String(i + 1)))];
}

function placesOf(columns: PreviewColumn[], role: Role, pattern?: RegExp): number[] {
  return [...columns.keys()].filter(
    (i) => columns[i].role === role && (!pattern || pattern.test(columns[i].name ?? '')),
  );
}

export function runColumn(survey: Survey): string | undefined {
  const named = survey.names?.filter((name) => RUN.test(name));
  return named?.length === 1 ? named[0] : undefined;
}

export function choiceOf(columns: PreviewColumn[], survey: Survey): TableOptions {
  const [inputs, outputs] = [placesOf(columns, 'input'), placesOf(columns, 'output')];
  return { inputs: selectorsFor(inputs, survey), outputs: selectorsFor(outputs, survey) };
}

/** The inputs that are named like positions, unless the log seems to have accelerations. */
export function positionsToDerive(columns: PreviewColumn[], survey: Survey): string[] | undefined {
  const found = placesOf(columns, 'input', POSITION);
  const isWanted = found.length && !placesOf(columns, 'input', ACCELERATION).length;
  return isWanted ? selectorsFor(found, survey) : undefined;
}

function quoted(word: string): string {
  return /^[\w./,:@%+=-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** For a POSIX shell. */
export function trainCommandFor(path: string, options: TableOptions): string {
  const words = Object.entries(options).flatMap(
    ([option, value]: [string, TableOptions[keyof TableOptions]]) => {
      if (value === undefined) return [];
      if (typeof value === 'boolean') return [value ? flagOf(option) : `--no-${option}`];
      return [flagOf(option), quoted([value].flat().join())];
    },
  );
  return ['lwpr train', quoted(path.replace(/^-/, './-')), ...words].join(' ');
}

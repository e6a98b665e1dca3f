// A file's first rows, with a control above each column.

import { columnLabels, type NamedColumns } from '../../shape/column-names.js';
import type { Role, TablePreview } from '../../shape/table-preview.js';
import { byId, element } from '../dom.js';
import { counted, nameList } from '../format.js';
import { choiceOf, familyOf, labelOf, missingNames, sideRole, type Choice } from './roles.js';

const ROLES: Role[] = ['input', 'output', 'ignore'];

function listEntry(className: string, title: string, names: string[]): HTMLElement[] {
  return [element('dt', { className }, title), element('dd', {}, nameList(names))];
}

export class PreviewTable {
  private readonly table = byId<HTMLTableElement>('preview');

  /** @param model The one that the file is for, unless that is to be a new one. */
  constructor(
    readonly preview: TablePreview,
    readonly roles: Role[],
    private readonly model: NamedColumns | undefined,
    private readonly onChange: () => void,
  ) {
    const { columns, rows } = preview;
    this.table.replaceChildren(
      element('thead', {}, element('tr', {}, ...columns.map((_, index) => this.heading(index)))),
      element(
        'tbody',
        {},
        ...rows.map((cells) => element('tr', {}, ...cells.map((cell) => element('td', {}, cell)))),
      ),
    );
    byId('together-label').hidden = !columns.some(
      (_, index) => familyOf(columns, index).length > 1,
    );
    this.showRoles();
    const isCutOff = this.table.clientWidth > (this.table.parentElement as HTMLElement).clientWidth;
    byId('sideways').textContent = isCutOff
      ? `Scroll sideways for all ${columns.length} columns.`
      : '';
  }

  static clear(): void {
    for (const id of ['preview', 'chosen', 'sideways']) byId(id).replaceChildren();
    byId('together-label').hidden = true;
  }

  get choice(): Choice {
    return choiceOf(this.preview.columns, this.roles, this.model);
  }

  private heading(index: number): HTMLElement {
    const { columns } = this.preview;
    const name = labelOf(columns, index);
    const select = element(
      'select',
      { ariaLabel: `Role of ${name}` },
      ...[...ROLES, ...(this.model ? [] : ['derive'])].map((role) => element('option', {}, role)),
    );
    select.onchange = (): void => {
      const changed = byId<HTMLInputElement>('together').checked
        ? familyOf(columns, index)
        : [index];
      for (const i of changed) this.roles[i] = select.value as Role;
      this.showRoles();
      this.onChange();
    };
    return element(
      'th',
      {},
      element('span', {}, name),
      select,
      element('span', { className: 'note' }),
    );
  }

  /** Why a column is left out, or which of the model's it is taken for if that has another name. */
  private noteOn(index: number, choice: Choice): string {
    const { name, reason = '' } = this.preview.columns[index];
    if (this.roles[index] === 'derive') return 'an input, with its velocity and acceleration';
    const role = sideRole(this.roles[index]);
    if (role === 'ignore' || !this.model) return reason;
    const side = `${role}s` as const;
    const target = columnLabels(this.model, side).at(choice[side].indexOf(index)) ?? 'one too many';
    const hasPlace = choice[side].length >= columnLabels(this.model, side).length;
    return target === name || !hasPlace ? '' : `→ ${target}`;
  }

  private showRoles(): void {
    const { table, roles, choice, preview } = this;
    for (const { cells } of table.rows)
      roles.forEach((role, i) => (cells[i].className = sideRole(role)));
    roles.forEach((role, index) => {
      const [, select, note] = table.rows[0].cells[index].children;
      (select as HTMLSelectElement).value = role;
      note.textContent = this.noteOn(index, choice);
    });
    const ignored = [...roles.keys()].filter((i) => roles[i] === 'ignore');
    const entry = (role: Role, title: string, indices: number[]): HTMLElement[] =>
      listEntry(
        role,
        title,
        indices.map((i) => labelOf(preview.columns, i)),
      );
    const { model } = this;
    const missing =
      model && choice.inputs.length < model.nIn
        ? missingNames(preview.columns, model, 'inputs')
        : [];
    byId('chosen').replaceChildren(
      ...entry('input', counted(choice.inputs.length, 'input'), choice.inputs),
      ...(missing.length ? listEntry('bad', `${missing.length} missing`, missing) : []),
      ...(choice.derive.length
        ? entry('input', `${2 * choice.derive.length} more, derived from`, choice.derive)
        : []),
      ...entry('output', counted(choice.outputs.length, 'output'), choice.outputs),
      ...(ignored.length ? entry('ignore', `${ignored.length} ignored`, ignored) : []),
    );
  }
}

// What the dashboard and its own routes exchange. They ship together, so none of this is part of the API.

/** It goes before a table's rows: a double with its length, and then JSON that is padded to whole doubles. */
export interface TableHeading {
  /** The dimensions and names of a new model for the rows. */
  shape: { nIn: number; nOut: number };
  /** The inputs' and then the outputs' names, if a model can take them. */
  header?: string[];
  /** If that was asked for: the rows to score a new model on, and a clause that says which they are. */
  heldOut?: { rows: number[]; description: string };
  /** If that was asked for: each row's cells in the columns that the model does not use. */
  copies: string[][];
  badRows?: number;
  warnings: string[];
}

/** What the caller may do. */
export interface Permissions {
  canWrite: boolean;
}

/** How to show a setting, and when it may be changed. */
export interface SettingForm {
  name: string;
  description: string;
  choices?: string[];
  only?: string;
  isLockedByData?: boolean;
}

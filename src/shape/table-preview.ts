// A table's first rows, and what each of its columns may be to a model.

/** `derive` is an input that also gives its first and second derivative. */
export type Role = 'input' | 'output' | 'ignore' | 'derive';

export interface PreviewColumn {
  name?: string;
  /** A guess, for a new model. */
  role: Role;
  /** Why the guess is to ignore it. */
  reason?: 'only rises' | 'no numbers' | 'the time' | 'the runs';
}

export interface TablePreview {
  columns: PreviewColumn[];
  rows: string[][];
  warnings: string[];
}

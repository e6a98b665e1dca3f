// The dashboard loads this file in the browser, so it must import nothing.

/** Of a model's name, a column's name or a note. */
export const MAX_NAME_LENGTH = 1024;
export const MAX_NOTES = 32;

// Numbers and messages as people read them.

const OPENINGS =
  /^(?:an?|the(?:re|se)?|this|that|no|most|many|some|to|line|row|model|input '.*'|passed|left|took|predictions|samples|fields|norms) (?!only|is .*must)/;

const MAX_LISTED = 40;

/** Three digits, or more where values that far apart must still differ. */
export function figure(value: number | null | undefined, spread = Infinity): string {
  if (value === null || value === undefined) return '–';
  const needed = 3 + Math.floor(Math.log10(Math.abs(value) / spread));
  const digits = needed > 3 ? Math.min(needed, 15) : 3;
  const isExtreme = value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e7);
  if (isExtreme && digits === 3) return value.toExponential(1);
  return String(Number(value.toPrecision(digits)));
}

/** With the digits that tell it from values a step away, and no more. */
export function rounded(value: number, step: number): string {
  const unit = 10 ** Math.floor(Math.log10(step));
  return plain(Math.round(value / unit) * unit);
}

/** All digits, apart from those that rounding errors make. */
export function plain(value: number): string {
  const exact = Number(value.toPrecision(15));
  const isExtreme = exact !== 0 && (Math.abs(exact) < 1e-4 || Math.abs(exact) >= 1e6);
  return isExtreme ? exact.toExponential().replace('+', '') : String(exact);
}

export function whole(count: number): string {
  return count.toLocaleString('en-US');
}

export function counted(count: number, thing: string): string {
  return `${whole(count)} ${thing}${count === 1 ? '' : 's'}`;
}

export function nameList(names: string[]): string {
  return names.slice(0, MAX_LISTED).join(', ') + (names.length > MAX_LISTED ? ', …' : '');
}

/** 100% means all, so nothing less rounds up to it. */
export function percent(share: number | null): string {
  if (share === null) return '–';
  return `${share > 0.99 && share < 1 ? (Math.floor(1000 * share) / 10).toFixed(1) : Math.round(100 * share)}%`;
}

export function size(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${figure(bytes / 1000 ** power)}\u00a0${['bytes', 'kB', 'MB', 'GB'][power]}`;
}

/** The service's messages are clauses. Many start with the name of a setting or a column, which keeps its case. */
export function sentence(message: string): string {
  const text = OPENINGS.test(message) ? message[0].toUpperCase() + message.slice(1) : message;
  return /[.?!]$/.test(text) ? text : `${text}.`;
}

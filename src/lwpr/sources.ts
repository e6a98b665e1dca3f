// A source is whoever teaches or asks: a robot, a stream or a script. An auto model keeps a small passing part
// for each, beside the lasting part that all share.
// The dashboard loads this file in the browser, so it must import nothing.

/** Stands for the source of calls that name none. No caller can give it as a name. */
export const UNNAMED_SOURCE = '';

/** It allows ROS names such as `/left_arm`, and `user@host:port`. */
export const SOURCE_PATTERN = /^[A-Za-z0-9._:/@-]{1,64}$/;
/** The pattern in words. */
export const SOURCE_RULE = "a name of 1 to 64 letters, digits or any of '._:/@-'";

/** What a model knows of one source that has taught it. */
export interface SourceSummary {
  /** Null for the source that calls without a name share. */
  name: string | null;
  /** The samples that it has taught since it was last forgotten. */
  nData: number;
  /** For each output, the recent error of its predictions just before it taught each sample. */
  recentRmse: (number | null)[];
}

export function isSourceName(value: unknown): value is string {
  return typeof value === 'string' && SOURCE_PATTERN.test(value);
}

/** How many bytes of an id a made-up name shows. It is read by people, and stored with each update. */
const ID_BYTES = 6;

/**
 * A name that no other source has.
 * @param kind Tells a reader what the source is.
 * @param id Bytes that identify the source. Random ones by default.
 */
export function ownSource(
  kind: string,
  id: Uint8Array = crypto.getRandomValues(new Uint8Array(ID_BYTES)),
): string {
  const digits = Array.from(id.subarray(0, ID_BYTES), (byte) => byte.toString(16).padStart(2, '0'));
  return `${kind}-${digits.join('')}`;
}

/** A source that has taught nothing, and so is answered by the lasting part alone. */
export function untaughtSource(): string {
  return ownSource('untaught');
}

import { asBuffer } from '../base/bytes.js';
import { invalidInput, messageOf } from '../base/errors.js';
import { checkLimit, type Limits } from '../base/limits.js';

const [QUOTE, BACKSLASH] = Buffer.from('"\\');
/** By byte: how it changes the depth. */
const STEPS = new Int8Array(256);
for (const byte of Buffer.from('[{')) STEPS[byte] = 1;
for (const byte of Buffer.from(']}')) STEPS[byte] = -1;

function depthOf(bytes: Uint8Array): number {
  let depth = 0;
  let deepest = 0;
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] === QUOTE) {
      for (i++; i < bytes.length && bytes[i] !== QUOTE; i++) if (bytes[i] === BACKSLASH) i++;
    } else if ((depth += STEPS[bytes[i]]) > deepest) {
      deepest = depth;
    }
  }
  return deepest;
}

/** Stands for NaN while it is parsed. No program writes this number by chance. */
const NAN_MARK = -1.23456789012345e-307;

/**
 * Python writes NaN and Infinity into JSON. They are parsed, so that the checks on values can say
 * where they are. Returns undefined if the text has another fault.
 */
function parseWithNonFinite(text: string): unknown {
  try {
    const json = text.replace(/"(?:[^"\\]+|\\[^])*"?|-?NaN|Infinity/g, (token) => {
      if (token.startsWith('"')) return token;
      return token === 'Infinity' ? '1e999' : ` ${NAN_MARK} `;
    });
    return JSON.parse(json, (_, value: unknown) => (value === NAN_MARK ? NaN : value));
  } catch {
    return undefined;
  }
}

export function parseJson(bytes: Uint8Array, limits: Pick<Limits, 'maxJsonDepth'>): unknown {
  checkLimit(limits, 'maxJsonDepth', depthOf(bytes), 'levels of nesting');
  // Windows tools start a file with a byte-order mark.
  const text = asBuffer(bytes).toString('utf8', bytes[0] === 0xef ? 3 : 0);
  try {
    return JSON.parse(text);
  } catch (error) {
    const value = parseWithNonFinite(text);
    if (value !== undefined) return value;
    throw invalidInput(`the body is not JSON: ${messageOf(error).slice(0, 120)}`);
  }
}

import { asBuffer } from '../bytes.js';
import { invalidInput, messageOf } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';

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

export function parseJson(bytes: Uint8Array, limits: Pick<Limits, 'maxJsonDepth'>): unknown {
  checkLimit(limits, 'maxJsonDepth', depthOf(bytes), 'levels of nesting');
  try {
    // Windows tools start a file with a byte-order mark.
    return JSON.parse(asBuffer(bytes).toString('utf8', bytes[0] === 0xef ? 3 : 0));
  } catch (error) {
    throw invalidInput(`the body is not JSON: ${messageOf(error).slice(0, 120)}`);
  }
}

import fs from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './service.js';

/** A page's code blocks in one language, in order. */
export function blocksOf(page, language) {
  const blocks = fs.readFileSync(join(ROOT, page), 'utf8').matchAll(/^```(\w*)\n([^]*?)^```/gm);
  return [...blocks].flatMap(([, tag, text]) => (tag === language ? text : []));
}

import fs from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './service.js';

/** A page's code blocks, in order. */
export function allBlocksOf(page) {
  const blocks = fs.readFileSync(join(ROOT, page), 'utf8').matchAll(/^```(\w*)\n([^]*?)^```/gm);
  return Array.from(blocks, ([, language, text]) => ({ language, text }));
}

export const blocksOf = (page, wanted) =>
  allBlocksOf(page).flatMap(({ language, text }) => (language === wanted ? text : []));

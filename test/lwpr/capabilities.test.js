// A branch on a learner's name would treat a third learner as one of the first two, unnoticed.
import { readFileSync, readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import t from 'tap';
import { LEARNERS } from '#src/shape/learner-capabilities.js';

const ROOT = join(import.meta.dirname, '../..');
const FOLDERS = ['src', 'workers', 'python/lwpr'];
const OWNERS = ['src/shape/learner-capabilities.ts', 'src/lwpr/engine/learners.ts'];

const NAME = `['"\`](?:${LEARNERS.join('|')})['"\`]`;
const COMPARISON = new RegExp(
  [
    `[=!]==?\\s*${NAME}`,
    `${NAME}\\s*[=!]=`,
    `\\bcase\\s+${NAME}`,
    `\\bin\\s+[([{][^)\\]}]*${NAME}`,
    `${NAME}[^[\\]]*\\]\\)?\\.(?:includes|has)\\(`,
    `\\.(?:includes|has|startsWith)\\(\\s*${NAME}`,
  ].join('|'),
  'g',
);

/** Other things are "auto" too, such as a log's format, so the source must speak of a learner. */
function linesThatCompare(source) {
  if (!/learner/i.test(source)) return [];
  return [...source.matchAll(COMPARISON)].map(
    ({ index }) => source.slice(0, index).split('\n').length,
  );
}

const read = (file) => readFileSync(join(ROOT, file), 'utf8');

t.test("no source file compares a learner's name", async (t) => {
  const places = FOLDERS.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map(
      (file) => `${folder}/${file.replaceAll(sep, '/')}`,
    ),
  )
    .filter((file) => /\.(ts|py)$/.test(file) && !OWNERS.includes(file))
    .flatMap((file) => linesThatCompare(read(file)).map((line) => `${file}:${line}`));
  t.strictSame(places, [], 'each asks for a capability instead');
});

t.test('the search tells a comparison from a choice', async (t) => {
  for (const source of [
    "settings.learner === 'auto'",
    "'classic' !== learner",
    "switch (learner) { case 'auto':",
    "['auto', 'other'].includes(learner)",
    'self.learner == "auto"',
    'learner in ("other", "auto")',
  ])
    t.strictSame(linesThatCompare(source), [1], source);
  for (const source of ["{ learner: 'auto' }", 'learner: str = "auto"', "logFormat === 'auto'"])
    t.strictSame(linesThatCompare(source), [], source);
});

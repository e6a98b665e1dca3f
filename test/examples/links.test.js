import fs from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { ROOT } from '../helpers/service.js';

const read = (path) => fs.readFileSync(path, 'utf8').replace(/^```[^]*?^```/gm, '');
const pages = [
  'README.md',
  'CHANGELOG.md',
  ...fs.readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
]
  .filter((name) => name.endsWith('.md'))
  .map((name) => join(ROOT, name));

/** As GitHub makes them from the headings. */
const anchorsOf = (path) =>
  Array.from(read(path).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const links = pages.flatMap((page) =>
  Array.from(read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g), ([, path, anchor]) => ({
    page,
    target: path ? join(dirname(page), path) : page,
    anchor,
  })),
);

t.strictSame(
  links.filter(
    ({ target, anchor }) =>
      !fs.existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  ),
  [],
  'every link in the docs leads somewhere',
);
const fromReadme = links.filter(({ page }) => page === pages[0]).map(({ target }) => target);
t.strictSame(
  pages.slice(1).filter((page) => !fromReadme.includes(page)),
  [],
  'the README links to every page',
);

// Writes what is derived from the code: the OpenAPI document, the docs' tables of settings, flags and errors,
// and the Python package's tables.
// With --check it writes nothing, and fails if a file has drifted.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { format, resolveConfig } from 'prettier';
import { ERRORS } from '#src/base/errors.js';
import { flagOf } from '#src/base/limits.js';
import { SETTING_ENTRIES } from '#src/lwpr/settings/definitions.js';
import { SOURCE_PATTERN, SOURCE_RULE } from '#src/lwpr/sources.js';
import { FLAG_GROUPS, shownFallback } from '#src/service/options.js';
import { resolveOptions } from '#src/service/resolve-options.js';
import { LEARNERS, capabilitiesOf } from '#src/shape/learner-capabilities.js';
import { startService } from '#src/service/service.js';

process.chdir(join(import.meta.dirname, '..'));

async function openApiDocument() {
  const dataDir = fs.mkdtempSync(join(tmpdir(), 'lwpr-'));
  const service = await startService(
    resolveOptions({ port: 0, dataDir }),
    pino({ level: 'silent' }),
  );
  const document = service.app.swagger();
  await service.close();
  fs.rmSync(dataDir, { recursive: true });
  return `${JSON.stringify(document, null, 2)}\n`;
}

function table(head, rows) {
  return [head, head.map(() => '-'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function flagTables() {
  const row = ([name, flag]) => [`\`${flagOf(name)}\``, shownFallback(flag), flag.meaning];
  return Object.entries(FLAG_GROUPS)
    .map(
      ([group, flags]) =>
        `## ${group}\n\n${table(['Flag', 'Default', 'Meaning'], Object.entries(flags).map(row))}`,
    )
    .join('\n\n');
}

function errorTable() {
  const rows = Object.entries(ERRORS).map(([code, [status, meaning]]) => [
    status,
    `\`${code}\``,
    meaning,
  ]);
  return table(['Status', 'Code', 'Meaning'], rows);
}

function settingTable() {
  const shown = (preset) => (typeof preset === 'function' ? 'computed' : JSON.stringify(preset));
  const rows = SETTING_ENTRIES.map(([name, { kind, default: preset, only, description }]) => [
    `\`${name}\``,
    shown(preset) ?? 'required',
    kind.allowed,
    only ?? 'both',
    description,
  ]);
  return table(['Setting', 'Default', 'Valid', 'Learner', 'Meaning'], rows);
}

/** python/lwpr/_tables.py says what each part means. */
function pythonTables() {
  const settings = SETTING_ENTRIES.map(([name, { only = null, storage }]) => [
    name,
    { only, storage },
  ]);
  const capabilities = LEARNERS.map((learner) => [learner, capabilitiesOf(learner)]);
  return JSON.stringify({
    settings: Object.fromEntries(settings),
    capabilities: Object.fromEntries(capabilities),
    sourceNames: { pattern: SOURCE_PATTERN.source, rule: SOURCE_RULE },
  });
}

async function formatted(path, text) {
  return [path, await format(text, { ...(await resolveConfig(path)), filepath: path })];
}

function withSection(path, text) {
  const between = /(?<=<!-- npm run generate -->\n)[^]*(?=<!-- end -->)/;
  const page = fs.readFileSync(path, 'utf8').replace(between, () => `\n${text}\n\n`);
  return formatted(path, page);
}

const files = [
  ['openapi/openapi.json', await openApiDocument()],
  await formatted('python/lwpr/_tables.json', pythonTables()),
  await withSection('docs/configuration.md', flagTables()),
  await withSection('docs/settings.md', settingTable()),
  await withSection('docs/errors.md', errorTable()),
];
for (const [path, text] of files) {
  if (!process.argv.includes('--check')) {
    fs.writeFileSync(path, text);
  } else if (fs.readFileSync(path, 'utf8') !== text) {
    console.error(`${path} has drifted from the code; run npm run generate`);
    process.exitCode = 1;
  }
}

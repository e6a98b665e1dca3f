import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src, and the others that each may import from. Imports follow a request. */
const LAYERS = {
  kernel: [],
  formats: [],
  lwpr: ['kernel', 'formats'],
  store: [],
  pool: ['lwpr', 'formats'],
  models: ['pool', 'store', 'lwpr', 'formats'],
  tuning: ['pool', 'lwpr', 'formats'],
  client: [],
  dashboard: [],
  http: ['models', 'tuning', 'pool', 'lwpr', 'formats'],
  service: ['http', 'models', 'tuning', 'pool', 'store', 'formats'],
  cli: ['service', 'client', 'tuning', 'pool', 'lwpr', 'formats'],
};

function importRules(folder, allowed) {
  const forbidden = Object.keys(LAYERS).filter(
    (other) => other !== folder && !allowed.includes(other),
  );
  const patterns = [
    {
      regex: `^(\\.\\./)+(src/)?(${forbidden.join('|')})/`,
      // Types leave nothing behind at run time, and the two ends of a wire must share them.
      allowTypeImports: ['client', 'dashboard', 'pool'].includes(folder),
      message: `${folder} may import only from: ${allowed.join(', ') || 'itself'}.`,
    },
  ];
  if (folder === 'kernel')
    patterns.push({ regex: '^(?!\\./)', message: 'The kernel stands alone.' });
  if (folder !== 'http') {
    patterns.push({ regex: '^(fastify|@fastify/)', message: 'Only http knows of Fastify.' });
  }
  return { 'no-restricted-imports': ['error', { patterns }] };
}

export default defineConfig(
  { ignores: ['dist', 'data', '.tap'] },
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['**/*.ts'],
    // Its types are AssemblyScript's, which its own compiler checks.
    // The programs under test are compiled by their tests, against the built package.
    ignores: ['src/kernel/**', 'test/**'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { eqeqeq: 'error' },
  },
  Object.entries(LAYERS).map(([folder, allowed]) => ({
    files: [`src/${folder}/**`],
    rules: importRules(folder, allowed),
  })),
  { files: ['workers/**'], rules: importRules('workers', ['lwpr', 'formats', 'pool', 'tuning']) },
);

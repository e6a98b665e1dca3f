import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import imports from './scripts/import-rules.js';

const KERNEL = ['src/kernel/protocol.ts', 'src/kernel/math', 'src/kernel/memory'];
const LEARNERS = ['src/kernel/classic', 'src/kernel/auto'];
/** `src` stands for the small files at its top, such as errors.ts. */
const FORMATS = ['src', 'src/formats', 'src/formats/model'];
const ROWS = 'src/lwpr/rows.ts';
const LIBRARY = [...FORMATS, ROWS, 'src/lwpr'];
const READERS = ['src/formats/arrays', 'src/formats/table', 'src/formats/recordings'];
const LOGS = [...LIBRARY, ...READERS, 'src/formats/logs'];
const WIRE = [...LOGS, 'src/formats/wire'];

/** Each layer, and the others that it may import from. A layer names only ones above it here. */
const LAYERS = {
  'src/kernel/protocol.ts': [],
  'src/kernel/host.ts': [],
  'src/kernel/waiting.ts': ['src/kernel/host.ts'],
  'src/kernel/math': [],
  'src/kernel/memory': ['src/kernel/protocol.ts', 'src/kernel/host.ts', 'src/kernel/math'],
  'src/kernel/search': KERNEL,
  'src/kernel/classic': [...KERNEL, 'src/kernel/search'],
  'src/kernel/algebra': KERNEL,
  'src/kernel/auto': [
    ...KERNEL,
    'src/kernel/algebra',
    'src/kernel/host.ts',
    'src/kernel/waiting.ts',
  ],
  'src/kernel/threads': [...KERNEL, ...LEARNERS, 'src/kernel/search', 'src/kernel/waiting.ts'],
  'src/kernel': [...KERNEL, ...LEARNERS, 'src/kernel/threads'],

  src: [],
  [ROWS]: [],
  'src/formats': ['src'],
  'src/formats/model': ['src', 'src/formats'],
  'src/formats/arrays': ['src', 'src/formats'],
  'src/formats/table': ['src', 'src/formats', 'src/formats/arrays', ROWS],
  'src/formats/recordings': ['src', 'src/formats', 'src/formats/table'],
  'src/lwpr': [...FORMATS, ROWS, 'src/kernel/protocol.ts'],
  'src/formats/logs': [...LIBRARY, ...READERS],
  'src/formats/wire': LOGS,
  'src/store': ['src'],
  'src/simulation': ['src'],
  'src/pool': WIRE,
  'src/models': [...WIRE, 'src/pool', 'src/store'],
  'src/tuning': [...WIRE, 'src/pool'],
  'src/http': [...WIRE, 'src/models', 'src/tuning'],
  'src/service': [...WIRE, 'src/http', 'src/models', 'src/tuning', 'src/pool', 'src/store'],
  'src/client': [...LIBRARY, 'src/tuning'],
  'src/dashboard': [...LIBRARY, 'src/formats/table', 'src/client', 'src/tuning'],
  'src/cli': [...WIRE, 'src/service', 'src/client', 'src/tuning', 'src/pool'],
  'src/index.ts': [...LIBRARY, 'src/client', 'src/tuning'],
  workers: [...WIRE, 'src/pool', 'src/tuning'],
};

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
  {
    // In AssemblyScript, a function that is passed as a value must have every parameter of its type.
    files: ['src/kernel/**/*.ts'],
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['src/**/*.ts', 'workers/**/*.ts'],
    plugins: { imports },
    rules: { 'imports/direction': ['error', LAYERS], 'imports/no-cycle': 'error' },
  },
  {
    files: ['src/**/*.ts', 'workers/**/*.ts'],
    ignores: ['src/http/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [{ regex: '^(fastify|@fastify/)', message: 'Only src/http knows of Fastify.' }],
        },
      ],
    },
  },
);

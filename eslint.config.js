import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import imports from './scripts/import-rules.js';

const KERNEL = ['src/kernel/protocol.ts', 'src/kernel/math', 'src/kernel/memory'];
const LEARNERS = ['src/kernel/classic', 'src/kernel/auto'];
const BASE = ['src/base', 'src/shape'];
const FORMATS = [...BASE, 'src/formats', 'src/formats/model'];
const LIBRARY = [...FORMATS, 'src/lwpr'];
const READERS = ['src/formats/arrays', 'src/formats/table', 'src/formats/recordings'];
const LOGS = [...LIBRARY, ...READERS, 'src/logs'];
const DASHBOARD_PROTOCOL = 'src/wire/dashboard-protocol.ts';
const WIRE = [...LOGS, DASHBOARD_PROTOCOL, 'src/wire'];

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

  'src/base': [],
  'src/shape': [],
  'src/formats': BASE,
  'src/formats/model': [...BASE, 'src/formats'],
  'src/formats/arrays': [...BASE, 'src/formats'],
  'src/formats/table': [...BASE, 'src/formats', 'src/formats/arrays'],
  'src/formats/recordings': [...BASE, 'src/formats', 'src/formats/table'],
  'src/lwpr': [...FORMATS, 'src/kernel/protocol.ts'],
  'src/logs': [...LIBRARY, ...READERS],
  [DASHBOARD_PROTOCOL]: [],
  'src/wire': [...LOGS, DASHBOARD_PROTOCOL],
  'src/store': ['src/base'],
  'src/simulation': ['src/base'],
  'src/pool': WIRE,
  'src/models': [...WIRE, 'src/pool', 'src/store'],
  'src/tuning': [...WIRE, 'src/pool'],
  'src/http': [...WIRE, 'src/models', 'src/tuning'],
  'src/service': [...WIRE, 'src/http', 'src/models', 'src/tuning', 'src/pool', 'src/store'],
  'src/client': [...LIBRARY, 'src/tuning'],
  'src/dashboard': [
    ...LIBRARY,
    DASHBOARD_PROTOCOL,
    'src/formats/table',
    'src/client',
    'src/tuning',
  ],
  'src/cli': [...WIRE, 'src/service', 'src/client', 'src/tuning', 'src/pool', 'src/simulation'],
  'src/index.ts': [...LIBRARY, 'src/client', 'src/tuning'],
  workers: [...WIRE, 'src/pool', 'src/tuning'],
};

/** The second argument of those of tap's assertions that match loosely. */
const PATTERN =
  'CallExpression[callee.object.name="t"][callee.property.name=/^(match|rejects|throws)/] > .arguments:nth-child(2)';
const EMPTY =
  'ArrayExpression[elements.length=0], ObjectExpression[properties.length=0], Literal[value=""]';

export default defineConfig(
  { ignores: ['dist', 'data', '.tap'] },
  js.configs.recommended,
  { files: ['**/*.{js,cjs}'], languageOptions: { globals: globals.node } },
  {
    files: ['test/**/*.js'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'MemberExpression[object.name="t"][property.name=/^has(Strict)?$/]',
          message: 'It takes a list for any longer one. Use `has` from helpers/assertions.js.',
        },
        {
          selector: `${PATTERN} :matches(${EMPTY}), ${PATTERN}:matches(${EMPTY})`,
          message: 'An empty pattern matches everything, so this cannot fail.',
        },
      ],
    },
  },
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

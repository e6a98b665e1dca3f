import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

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
);

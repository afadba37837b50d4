import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import { builtinModules } from 'node:module'
import ts from 'typescript-eslint'

/** A package imports only from the rows above its own. */
const rows = [
  ['lattice', 'crypto'],
  ['core'],
  ['broadcast', 'gradecast', 'evidence', 'objects'],
  ['agreement'],
  ['constructions'],
  ['store'],
  ['adversary'],
  ['sim', 'mesh', 'files'],
  ['client', 'node'],
  ['bench'],
  ['server'],
  ['lab'],
  ['explore'],
  ['report'],
  ['api'],
  ['cli'],
]
/** Rows before this one touch no socket, file, timer or ambient randomness. */
const firstImpureRow = rows.findIndex((row) => row.includes('sim'))
const ambient = [
  'setTimeout',
  'setInterval',
  'setImmediate',
  'fetch',
  'Date',
  'performance',
  'crypto',
  'process',
]

const layering = rows.flatMap((row, index) => {
  const pure = index < firstImpureRow
  const patterns = [
    {
      regex: `^#(${rows.slice(index).flat().join('|')})(/|$)`,
      message: 'A package imports only from the rows above its own.',
    },
    { regex: '^(@hasse/|hasse(/|$)|(\\.\\./)+[a-z]+/(src|dist)/)', message: 'Import a package as #name.' },
  ]
  const system = {
    regex: `^(node:.*|${builtinModules.join('|')})$`,
    allowTypeImports: true,
    message: 'This package is pure.',
  }
  return {
    files: row.map((name) => `packages/${name}/src/**/*.ts`),
    ignores: ['**/*.test.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: pure ? [...patterns, system] : patterns }],
      ...(pure && {
        'no-restricted-globals': ['error', ...ambient],
        'no-restricted-properties': ['error', { object: 'Math', property: 'random' }],
      }),
    },
  }
})

export default defineConfig(
  { ignores: ['**/dist/', 'runs/', '.mutants/'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['packages/*/src/**/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
    },
  },
  {
    // A message's type is inferred from its schema, and a protocol's messages from its module.
    files: ['packages/*/src/**/*messages.ts', 'packages/{agreement,constructions}/src/index.ts'],
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'off' },
  },
  layering,
)

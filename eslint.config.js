import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

// The folders of src/, from the top. Each may import only from those after it.
const OUTSIDE_POSTGRES = ['cli', 'distributed', 'report', 'experiment', 'client', 'server'];
const POOL_ONLY = ['pool', 'service'];
const LAYERS = [
  ...OUTSIDE_POSTGRES,
  ...POOL_ONLY,
  ...['protocol', 'statistics', 'config', 'refine'],
  ...['index', 'tree', 'store', 'node', 'buffer', 'device', 'geometry', 'core'],
];

function layerRule(layer, depth) {
  const forbidden = [
    ...LAYERS.slice(0, depth),
    ...(OUTSIDE_POSTGRES.includes(layer) ? POOL_ONLY : []),
  ];
  const pattern = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
    message: `src/${layer} may not depend on that layer: see LAYERS in eslint.config.js.`,
  };
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
}

export default ts.config(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts', 'workers/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  LAYERS.map(layerRule),
);

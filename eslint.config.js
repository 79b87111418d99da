import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

// The folders of src/, from the top. Each may import only from those after it.
const LAYERS = [
  'cli',
  ...['distributed', 'report', 'experiment', 'plugins'].map((name) => `lab/${name}`),
  'client',
  'lab/server',
  ...['pool', 'service', 'plugins', 'protocol', 'statistics', 'config', 'refine'].map(
    (name) => `extension/${name}`,
  ),
  'conformance',
  'methods',
  'plugin',
  'engine',
];

/** What runs outside PostgreSQL reaches indices only through SQL. */
function forbiddenFor(layer, depth) {
  const isOutside = /^(cli|client|lab)/.test(layer);
  return [...LAYERS.slice(0, depth), ...(isOutside ? ['extension/[a-z]+'] : [])];
}

function layerRule(layer, depth) {
  const [program] = layer.split('/');
  // A folder of the same program is reached without the program's name.
  const names = forbiddenFor(layer, depth).map((name) => name.replace(`${program}/`, ''));
  const pattern = {
    regex: `^(\\.\\./)+(${names.join('|')})/`,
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

import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

// The folders of src/, from the top. Each may import only from those after it.
const LAYERS = [
  'cli',
  ...['distributed', 'report', 'experiment', 'data', 'plugins'].map((name) => `lab/${name}`),
  'client',
  'lab/server',
  ...['pool', 'service', 'plugins', 'protocol', 'statistics', 'config', 'refine'].map(
    (name) => `extension/${name}`,
  ),
  'conformance',
  'methods',
  'plugin',
  ...['lifecycle', 'durability', 'assembly'].map((name) => `engine/${name}`),
  ...['tree', 'store', 'buffer', 'parameters', 'contracts'].map((name) => `engine/${name}`),
  ...['node', 'device', 'geometry', 'core'].map((name) => `engine/${name}`),
];

/** What a layer may not import although it comes after it, as patterns. */
const OUT_OF_REACH = [
  // What runs outside PostgreSQL reaches indices only through SQL.
  [/^(cli|client|lab)/, 'extension|engine/(lifecycle|durability|tree|store|buffer|node|device)'],
  // A method sees nodes and pages, but neither files nor the index that it is part of.
  [/^methods/, 'engine/(lifecycle|durability|assembly|device)'],
];

function restrict(files, patterns) {
  return { files, rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] } };
}

function layerRule(layer, depth) {
  const [program] = layer.split('/');
  // A folder of the same program is reached without the program's name.
  const above = LAYERS.slice(0, depth).map((name) => name.replace(`${program}/`, ''));
  const hidden = OUT_OF_REACH.filter(([who]) => who.test(layer)).map(([, what]) => what);
  // Contracts name the types of what methods are handed, and declare values by their kinds.
  const isContracts = layer === 'engine/contracts';
  const pattern = {
    regex: `^(\\.\\./)+(${[...above, ...hidden].join('|')})/${isContracts ? '(?!value-kinds)' : ''}`,
    allowTypeImports: isContracts,
    message: `src/${layer} may not depend on that layer: see LAYERS in eslint.config.js.`,
  };
  return restrict([`src/${layer}/**/*.ts`], [pattern]);
}

/** These trees show that the published API is enough. */
const AS_PLUGINS = restrict(
  ['src/methods/trees/{kdb,grid,zm,points}/**/*.ts'],
  [
    {
      regex: '^(\\.\\./)+(?!\\.\\./|points/|plugin/index)',
      message: 'Use only src/plugin/index.ts here.',
    },
  ],
);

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
  AS_PLUGINS,
);

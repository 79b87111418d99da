import { beforeAll, expect, test } from '@jest/globals';
import { formatParameters } from '../../src/engine/parameters/parameters.js';
import { objectionsTo } from '../../src/lab/experiment/objections.js';
import { parseExperiment } from '../../src/lab/experiment/read-file.js';
import { sameTrees, sharedTrees } from '../../src/lab/experiment/same-trees.js';
import { cli, experimentFile } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
beforeAll(() => db.query('CREATE TABLE few AS SELECT * FROM cities WHERE id % 200 = 0'));

const define = (grid, workloads: unknown[] = ['windows'], rest = {}) =>
  parseExperiment(
    'x.json',
    Buffer.from(JSON.stringify({ data: { table: 'few' }, grid, workloads, ...rest })),
  );

/** For each configuration, the first one whose real tree has the same boxes in the same nodes. */
async function realTwins({ configurations }) {
  const trees: string[] = [];
  for (const { parameters } of configurations.filter(({ baseline }) => !baseline)) {
    const text = formatParameters(Object.entries({ page_size: '512', ...parameters }));
    await db.query("SELECT FT_CreateIndex('same_trees', 'few', $1)", [`${text} overwrite=true`]);
    const id = await db.value("SELECT FT_StoreStatisticalData('same_trees', 3)");
    trees.push(
      await db.value(
        // eFIND sorts the entries of a node.
        `SELECT md5(string_agg(entry, ',' ORDER BY entry))
         FROM fds.PrintIndex, concat_ws(' ', node_height, node_id, geom) entry WHERE pe_id = $1`,
        [id],
      ),
    );
  }
  expect(trees).not.toContain(null);
  return trees.map((tree) => trees.indexOf(tree) + 1);
}

test.each([
  [
    'packing ignores splits and reinsertion',
    {
      type: ['rtree', 'rstar', 'fortree', 'fast_rstar', 'hilbert'],
      split_type: ['linear', 'greene'],
    },
    [[1, 2, 3]],
    [1, 1, 1, 1, 1, 6],
  ],
  [
    'insertion heeds them',
    { type: ['rtree', 'rstar'], split_type: ['linear', 'greene'], build: 'insert' },
    [],
    [1, 2, 3],
  ],
  [
    'FAST keeps the tree of its base, while the sorted nodes of eFIND break ties otherwise',
    { type: ['rtree', 'fast_rtree', 'efind_rtree'], build: 'insert' },
    [],
    [1, 1, 3],
  ],
  ['an M-tree is never packed', { type: 'mtree', build: ['bulk', 'insert'] }, [[1, 2]], [1, 1]],
  [
    'only packing leaves room',
    { build: ['bulk', 'insert'], pctfree: [0, 30] },
    [[3, 4]],
    [1, 2, 3, 3],
  ],
  [
    'a Hilbert split is idle',
    { type: 'hilbert', order_splitting_policy: [1, 3] },
    [[1, 2]],
    [1, 1],
  ],
  [
    'a minimum fill acts only if it is high',
    { min_fill_leaf_nodes: [10, 20, 50], pctfree: 50, page_size: 512 },
    [[1, 2]],
    [1, 1, 3],
  ],
])('%s', async (_, grid, groups, twins) => {
  const definition = define(grid);
  expect(sameTrees(definition).map(({ configurations }) => configurations)).toEqual(groups);
  expect(await realTwins(definition)).toEqual(twins);
});

test('a group ends with the first change, unless its parameters never act', () => {
  const grid = {
    type: 'rtree',
    split_type: ['linear', 'greene'],
    storage_system: ['hdd', 'flash ssd'],
  };
  const groups = sameTrees(define(grid, ['windows', { mix: { points: 1 } }, 'update', 'points']));
  expect(
    groups.map(({ configurations, lastStep, parameters }) => [
      configurations,
      lastStep,
      parameters,
    ]),
  ).toEqual([
    [[1, 2], 5, ['storage_system']],
    [[3, 4], 5, ['storage_system']],
    [[1, 2, 3, 4], 3, ['split_type', 'storage_system']],
  ]);
});

test('two kinds of tree that are packed into one are named even if their buffers differ', async () => {
  const definition = define({ type: ['rtree', 'efind_rstar'] });
  expect(sameTrees(definition)).toEqual([]);
  expect(sharedTrees(definition)).toMatchObject([{ configurations: [1, 2] }]);
  expect(await realTwins(definition)).toEqual([1, 1]);
  expect(objectionsTo(define({ type: ['rtree', 'efind_rtree'] }))).toEqual([]);
  expect(objectionsTo(define({ type: ['rtree', 'rstar'] }))).toHaveLength(1);
});

test('the same trees are named before a run and in --dry-run, and count the same', async () => {
  const file = experimentFile('same', {
    data: { table: 'few' },
    grid: {
      type: ['rtree', 'rstar', 'fast_rtree', 'fast_rstar'],
      page_size: 512,
      buf_type: 'none',
    },
    workloads: [{ windows: { count: 10, selectivity: 1 } }, { insert: { count: 200 } }],
  });
  const warning =
    /WARNING: "rtree" and "rstar" have the same tree until step "insert" changes it: type has no effect.*"build: insert"/;
  const unwrapped = (text) => text.replaceAll('\n  ', ' ');
  expect(unwrapped((await cli(['run', file, '--dry-run'])).stdout)).toMatch(warning);
  expect(unwrapped((await cli(['run', file], db.env)).stderr)).toMatch(warning);
  expect(
    await db.column(`SELECT count(DISTINCT (r.reads_num, r.writes_num, visited_leaf_nodes_num))::int
      FROM fds.TrialResults JOIN fds.Results r USING (pe_id) GROUP BY step ORDER BY step`),
  ).toEqual([2, 1, 4]);
});

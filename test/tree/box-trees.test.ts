import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Random } from '../../src/engine/core/random.js';
import { SPLITS } from './splits.js';
import { type BenchOptions, box } from '../support/tree-bench.js';
import {
  type Bench,
  DATA,
  type Model,
  churn,
  expectToMatch,
  hilbert,
  reorderingStore,
  rstar,
  rtree,
} from './box-fixtures.js';

const HALF_FULL = { min_fill_int_nodes: 50, min_fill_leaf_nodes: 50 };
const reordering = (byValue: boolean, pageSize: number): BenchOptions => ({
  pageSize,
  store: (pages) => reorderingStore(pages, pageSize, byValue),
});

const TREES: Record<string, () => Bench> = {
  ...Object.fromEntries(
    Object.keys(SPLITS).map((split) => [`an R-tree, ${split}`, () => rtree(split)]),
  ),
  'an R-tree of three entries a node': () => rtree('QUADRATIC', { pageSize: 128 }),
  'an R*-tree': () => rstar(),
  'an R*-tree that reinserts all it may, farthest first': () =>
    rstar(
      {},
      {
        reinsertion_type: 'FAR REINSERT',
        reinsertion_perc_leaf_node: 100,
        reinsertion_perc_internal_node: 100,
        max_neighbors_exam: 2,
      },
    ),
  'an R*-tree over a store that reorders': () => rstar(reordering(false, 256), HALF_FULL),
  'a Hilbert tree': () => hilbert(),
  'a Hilbert tree of order 1': () => hilbert({ pageSize: 160 }, { order_splitting_policy: 1 }),
  'a Hilbert tree of order 3': () => hilbert({}, { order_splitting_policy: 3, ...HALF_FULL }),
  'a Hilbert tree over a store that reorders': () => hilbert(reordering(true, 160)),
};

describe.each(Object.keys(TREES))('%s', (name) => {
  test.each(Object.keys(DATA))('matches a scan as %s objects come and go', (data) => {
    const bench = TREES[name]();
    const random = new Random(7);
    const model: Model = [];
    for (const insertShare of [0.9, 0.5, 0.2]) {
      churn(bench, model, random, DATA[data], 200, insertShare);
      expectToMatch(bench, model, model[0].item);
      bench.reopen();
    }
    churn(bench, model, random, DATA[data], model.length, 0);
    expectToMatch(bench, [], box(0, 0));
    expect(bench.nodes.height).toBe(0);
    expect(bench.tree.extent()).toBeNull();
  });

  test('writes nothing when asked to delete what it lacks', () => {
    const bench = TREES[name]();
    for (let key = 0; key < 50; key++) bench.tree.insert(key, box(key, key));
    const writes = bench.count('writes_num');
    expect(bench.tree.delete(7, box(8, 8))).toBe(false);
    expect(bench.tree.delete(7, box(7, 7, 7, 7.5))).toBe(false);
    expect(bench.tree.delete(50, box(170, -80))).toBe(false);
    expect(bench.count('writes_num')).toBe(writes);
    expect(bench.tree.extent()).toEqual(box(0, 0, 49, 49));
  });
});

test('a Hilbert tree loses nothing when siblings with equal values come back reordered', () => {
  const data = fc.constantFrom(DATA['few distinct'], DATA['one crowded'], DATA.collinear);
  fc.assert(
    fc.property(fc.integer(), data, fc.integer({ min: 1, max: 2 }), (seed, objects, order) => {
      const bench = hilbert(reordering(true, 160), { order_splitting_policy: order });
      const random = new Random(seed);
      const model: Model = [];
      for (const insertShare of [0.8, 0.5, 0.4]) {
        churn(bench, model, random, objects, 150, insertShare);
        bench.reopen();
      }
      expectToMatch(bench, model, box(0, 0, 15, 15));
    }),
    { seed: 3, numRuns: 20 },
  );
});

test('emptying and refilling a tree reuses its pages', () => {
  const bench = rstar();
  const highest = [0, 1].map(() => {
    const model: Model = [];
    churn(bench, model, new Random(1), DATA.scattered, 200, 1);
    churn(bench, model, new Random(2), DATA.scattered, 200, 0);
    return bench.nodes.allocator.highestPage;
  });
  expect(highest[1]).toBe(highest[0]);
});

describe('a nearest cursor', () => {
  const line = () => {
    const bench = rstar();
    for (let key = 0; key < 100; key++) bench.tree.insert(key, box(key, key / 1024));
    return bench;
  };

  test('stops at a limit and goes on when it is raised, beside another cursor', () => {
    const { tree } = line();
    const [left, right] = [tree.nearest(box(-1, 0)), tree.nearest(box(200, 0))];
    expect(left.advance(0.5)).toBe(false);
    expect([left.advance(1), left.key, left.distance]).toEqual([true, 0, 1]);
    expect([right.advance(Infinity), right.key]).toEqual([true, 99]);
    expect(left.advance(1)).toBe(false);
    expect([left.advance(3), left.key, left.item]).toEqual([true, 1, box(1, 1 / 1024)]);
  });

  test('reads one node a level to find the nearest of well separated objects', () => {
    const bench = line();
    const { reads_num } = bench.counting(() => bench.tree.nearest(box(-1, 0)).advance(Infinity));
    expect(reads_num).toBe(bench.nodes.height);
  });
});

/** Small cases whose shapes and counts follow from the rules in docs/methods/trees.md. */
import { describe, expect, jest, test } from '@jest/globals';
import { Random } from '../../src/engine/core/random.js';
import { copy, enlargement, extend, overlap } from '../../src/engine/geometry/box.js';
import type { BoxNode } from '../../src/engine/node/box-node.js';
import { EntryList } from '../../src/engine/node/entries.js';
import { PlainStore } from '../../src/methods/stores/plain-store.js';
import { OverlapChooser } from '../../src/methods/trees/rstar/choose-subtree.js';
import { box } from '../support/tree-bench.js';
import { type Bench, boxBetween, hilbert, leaves, rstar, rtree } from './box-fixtures.js';

/** Leaves hold 2 to 4 entries. */
const SMALL = { pageSize: 160 };

function fill<B extends Bench>(bench: B, keys: number[], place: (key: number) => Float64Array) {
  for (const key of keys) bench.tree.insert(key, place(key));
  return bench;
}

const diagonal = (key: number) => box(key, key);

describe('an R-tree', () => {
  const twoLeaves = () => fill(rtree('QUADRATIC', SMALL), [1, 2, 3, 20, 21], diagonal);

  test('splits its root into the old page, a sibling and then a new root', () => {
    const bench = fill(rtree('QUADRATIC', SMALL), [1, 2, 3, 20], diagonal);
    expect(bench.counting(() => bench.tree.insert(21, diagonal(21)))).toEqual({
      split_leaf_num: 1,
      written_leaf_nodes_num: 2,
      written_int_nodes_num: 1,
      writes_num: 3,
      pages_written: 3,
    });
    expect(bench.nodes.rootPage).toBe(2);
    expect([...bench.nodes.root.refs.subarray(0, 2)]).toEqual([0, 1]);
  });

  test.each([
    ['leaves its parent alone if the box stays', 2, { writes_num: 1, pages_written: 1 }],
    [
      'writes its parent if the box grows',
      4,
      { writes_num: 2, pages_written: 2, written_int_nodes_num: 1 },
    ],
  ])('%s', (_, at, writes) => {
    const bench = twoLeaves();
    expect(bench.counting(() => bench.tree.insert(9, diagonal(at)))).toEqual({
      processed_entries_num: 2,
      visited_leaf_nodes_num: 1,
      reads_num: 1,
      pages_read: 1,
      written_leaf_nodes_num: 1,
      ...writes,
    });
  });

  test('visits its root only when it loads it', () => {
    const bench = twoLeaves();
    const search = () => bench.counting(() => bench.search(diagonal(20)));
    const warm = {
      processed_entries_num: 4,
      visited_leaf_nodes_num: 1,
      reads_num: 1,
      pages_read: 1,
    };
    bench.reopen();
    expect(search()).toEqual({ ...warm, visited_int_nodes_num: 1, reads_num: 2, pages_read: 2 });
    expect(search()).toEqual(warm);
  });

  test('frees an underfull leaf, reinserts its entry and lowers its root', () => {
    const bench = twoLeaves();
    expect(bench.counting(() => bench.tree.delete(21, diagonal(21)))).toEqual({
      processed_entries_num: 2 + 1 + 1,
      visited_leaf_nodes_num: 3,
      reads_num: 3,
      pages_read: 3,
      written_leaf_nodes_num: 1,
      written_int_nodes_num: 2,
      deleted_leaf_nodes_num: 1,
      deleted_int_nodes_num: 1,
      writes_num: 5,
      pages_written: 5,
    });
    expect(bench.nodes.allocator.freePages()).toEqual([1, 2]);
  });

  test('counts nothing for a walk, a check or its extent', () => {
    const bench = twoLeaves();
    bench.reopen();
    const { tree } = bench;
    const look = () => [leaves(bench), tree.check(), tree.extent(), tree.forEachObject(() => {})];
    expect(bench.counting(look)).toEqual({});
  });
});

describe('an R*-tree', () => {
  /** Leaves 1,2,3,12 and 22,24, so the parent's box for the first is centred on 6.5. */
  const withFullLeaf = (changes: object) =>
    fill(rstar(SMALL, changes), [1, 2, 3, 22, 24, 12], diagonal);

  test('reinserts once, and splits if the entry comes back', () => {
    const bench = withFullLeaf({});
    expect(bench.counting(() => bench.tree.insert(13, diagonal(13)))).toEqual({
      // Two descents with their overlap tests, and the five entries sorted.
      processed_entries_num: 2 * (2 + 2) + 5,
      reinsertion_num: 1,
      split_leaf_num: 1,
      visited_leaf_nodes_num: 2,
      reads_num: 2,
      pages_read: 2,
      written_leaf_nodes_num: 3,
      written_int_nodes_num: 1,
      writes_num: 4,
      pages_written: 4,
    });
  });

  test.each([
    ['CLOSE REINSERT', [3, 12, 1]],
    ['FAR REINSERT', [3, 13, 1]],
  ] as const)('reinserts in the order of %s', (reinsertion_type, order) => {
    const bench = withFullLeaf({ reinsertion_type, reinsertion_perc_leaf_node: 60 });
    // The leaf keeps 2 and 3; after that each write ends with the entry just reinserted.
    const lastKeys: number[] = [];
    jest.spyOn(bench.store, 'update').mockImplementation((node) => {
      if (node.height === 0) lastKeys.push((node as BoxNode).refs[node.count - 1]);
      PlainStore.prototype.update.call(bench.store, node);
    });
    bench.tree.insert(13, diagonal(13));
    expect(lastKeys.slice(0, 3)).toEqual(order);
  });

  test('prunes the overlap test without changing its choice', () => {
    const random = new Random(5);
    const node = new EntryList(20);
    node.count = 20;
    const { boxes } = node;
    const entries = [...node.refs.keys()];
    for (let round = 0; round < 200; round++) {
      for (const i of entries) {
        const [x, y] = [random.below(20), random.below(20)];
        boxes.set([x, y, x + random.below(6), y + random.below(6)], 4 * i);
      }
      const added = boxBetween(() => random.below(25));
      const growthOf = (entry: number) => {
        const enlarged = new Float64Array(4);
        copy(boxes, entry, enlarged, 0);
        extend(enlarged, 0, added, 0);
        return entries
          .filter((other) => other !== entry)
          .map((other) => overlap(enlarged, 0, boxes, other) - overlap(boxes, entry, boxes, other))
          .reduce((a, b) => a + b);
      };
      const limit = 1 + random.below(20);
      const [wanted] = entries
        .toSorted((a, b) => enlargement(boxes, a, added, 0) - enlargement(boxes, b, added, 0))
        .slice(0, limit)
        .map((entry) => ({ entry, growth: growthOf(entry) }))
        .sort((a, b) => a.growth - b.growth);
      expect(new OverlapChooser(limit, 20).choose(node, added, 0)).toBe(wanted.entry);
    }
  });
});

describe('a Hilbert tree', () => {
  // Along the lower edge of its space, the curve's values rise with x.
  const edge = (key: number) => box(key, -90);
  const upTo = (last: number) =>
    fill(
      hilbert(SMALL),
      Array.from({ length: last }, (_, i) => i + 1),
      edge,
    );

  test('moves the lower half of a full root to a new page', () => {
    const bench = upTo(5);
    expect(leaves(bench).join(' | ')).toBe('1,2 | 3,4,5');
    expect([...bench.nodes.root.refs.subarray(0, 2)]).toEqual([1, 0]);
    expect(bench.count('split_leaf_num')).toBe(1);
  });

  test.each([
    ['spreads over a sibling with room', 7, '1,2,3,4 | 5,6,7', 2, {}],
    ['turns two full nodes into three', 9, '1,2,3 | 4,5,6 | 7,8,9', 3, { split_leaf_num: 1 }],
  ])('%s', (_, key, shape, written, splits) => {
    const bench = upTo(key - 1);
    expect(bench.counting(() => bench.tree.insert(key, edge(key)))).toEqual({
      processed_entries_num: 2 + (key - 1),
      visited_leaf_nodes_num: 2,
      reads_num: 2,
      pages_read: 2,
      written_leaf_nodes_num: written,
      written_int_nodes_num: 1,
      writes_num: written + 1,
      pages_written: written + 1,
      ...splits,
    });
    expect(leaves(bench).join(' | ')).toBe(shape);
  });

  test('borrows while it can, and then frees the leftmost of three', () => {
    const bench = upTo(9);
    for (const key of [9, 8]) bench.tree.delete(key, edge(key));
    expect(leaves(bench).join(' | ')).toBe('1,2,3 | 4,5 | 6,7');
    bench.tree.delete(1, edge(1));
    const leftmost = bench.nodes.root.refs[0];
    expect(bench.counting(() => bench.tree.delete(5, edge(5)))).toEqual({
      processed_entries_num: 2 + 5,
      visited_leaf_nodes_num: 3,
      reads_num: 3,
      pages_read: 3,
      written_leaf_nodes_num: 2,
      written_int_nodes_num: 1,
      deleted_leaf_nodes_num: 1,
      writes_num: 4,
      pages_written: 4,
    });
    expect(leaves(bench).join(' | ')).toBe('2,3,4 | 6,7');
    expect(bench.nodes.allocator.freePages()).toEqual([leftmost]);
  });

  test('puts an object after those of equal value', () => {
    expect(leaves(fill(hilbert(SMALL), [3, 1, 2], () => box(0, 0)))).toEqual([[3, 1, 2]]);
  });

  test('gives up on a missing object at the first leaf with a larger value', () => {
    const bench = upTo(9);
    expect(bench.counting(() => bench.tree.delete(0, edge(2))).reads_num).toBe(1);
    expect(bench.counting(() => bench.tree.delete(0, edge(3))).reads_num).toBe(2);
  });

  test('shows the values of leaf entries to a walk', () => {
    const values: number[] = [];
    fill(hilbert(SMALL), [1], () => box(180, 90)).tree.walk({
      node: ({ entries }) => values.push(...entries.values!.subarray(0, 2)),
    });
    expect(values).toEqual([0xaaaaaaaa, 0xaaaaaaaa]);
  });
});

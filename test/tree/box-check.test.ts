import { describe, expect, test } from '@jest/globals';
import type { BoxNode } from '../../src/engine/node/box-node.js';
import { EntryList, copyEntry } from '../../src/engine/node/entries.js';
import { deletionPage } from '../../src/engine/node/node.js';
import { box } from '../support/tree-bench.js';
import { type Bench, hilbert, rtree } from './box-fixtures.js';

/** A root over a few leaves. */
function grown(bench: Bench) {
  for (let key = 1; key <= 18; key++) bench.tree.insert(key, box(key, -90));
  const { rootPage, root } = bench.nodes;
  const leaf = root.refs[0];
  return {
    bench,
    leaf,
    inRoot: (change: (node: BoxNode) => unknown) => bench.tamper(rootPage, 1, change),
    inLeaf: (change: (node: BoxNode) => unknown) => bench.tamper(leaf, 0, change),
  };
}

function swapFirstTwo(node: BoxNode) {
  const first = new EntryList(1, true);
  first.push(node, 0);
  copyEntry(node, 1, node, 0);
  copyEntry(first, 0, node, 1);
}

type Damage = [problem: string, cause: (tree: ReturnType<typeof grown>) => unknown];

const ANY_TREE: Damage[] = [
  ['holds 1 entry, below the minimum of 3', (t) => t.inLeaf((node) => (node.count = 1))],
  ['holds 7 entries, above the maximum of 6', (t) => t.inLeaf((node) => (node.count = 7))],
  ['claims 99 entries', (t) => t.inLeaf((node) => (node.count = 99))],
  ['holds a node of height 1, not 0', (t) => t.inLeaf((node) => (node.height = 1))],
  ['is a root with under two children', (t) => t.inRoot((node) => (node.count = 1))],
  ['has a box that does not cover', (t) => t.inRoot((node) => (node.boxes[0] += 1e-9))],
  ['has a box that is larger than', (t) => t.inRoot((node) => (node.boxes[0] -= 1e-9))],
  ['inverted or non-finite box', (t) => t.inLeaf((node) => (node.boxes[1] = NaN))],
  ['is used twice', (t) => t.inRoot((node) => (node.refs[1] = t.leaf))],
  ['lies outside the index', (t) => t.inRoot((node) => (node.refs[1] = -5))],
  ['is leaked', (t) => t.bench.nodes.allocator.allocate()],
  ['is in use but also in the free list', (t) => t.bench.nodes.allocator.release(t.leaf)],
  ['is in the free list but lies outside', (t) => t.bench.nodes.allocator.release(500)],
  ['is in the free list twice', (t) => [0, 0].map((page) => t.bench.nodes.allocator.release(page))],
  ['marked as freed', (t) => t.bench.pages.images[t.leaf].set(deletionPage(256))],
];

const HILBERT: Damage[] = [
  ['is out of Hilbert order at entry 1', (t) => t.inLeaf(swapFirstTwo)],
  ['is out of Hilbert order with the leaf before it', (t) => t.inRoot(swapFirstTwo)],
  ['has the wrong largest Hilbert value', (t) => t.inRoot((node) => node.values![1]++)],
];

describe.each([
  ['an R-tree', () => rtree('LINEAR', {}, { max_fill_leaf_nodes: 80 }), ANY_TREE],
  ['a Hilbert tree', hilbert, HILBERT],
])('the check of %s', (_, make, damages) => {
  test.each(damages)('reports "%s"', (problem, cause) => {
    const tree = grown(make());
    expect(tree.bench.tree.check()).toEqual([]);
    cause(tree);
    const problems = tree.bench.tree.check().map((fault) => fault.problem);
    expect(problems).toContainEqual(expect.stringContaining(problem));
  });
});

test('the pages below an unreadable node are not called leaked', () => {
  const { bench } = grown(rtree('LINEAR'));
  const page = bench.nodes.rootPage;
  delete bench.pages.images[page];
  expect(bench.tree.check()).toEqual([{ page, id: null, problem: `page ${page} is missing` }]);
});

test('listing the objects skips an unreadable leaf, which a search refuses', () => {
  const { bench, leaf, inLeaf } = grown(rtree('LINEAR'));
  let lost = 0;
  inLeaf((node) => (lost = node.count));
  delete bench.pages.images[leaf];
  let listed = 0;
  bench.tree.forEachObject(() => listed++);
  expect(listed).toBe(18 - lost);
  expect(() => bench.search(box(0, -90, 20, 0))).toThrow(`page ${leaf} is missing`);
});

/** Configurations, data and a brute-force model for the tests of the R-tree family. */
import { expect } from '@jest/globals';
import type { PageBuffer } from '../../src/engine/buffer/page-buffer.js';
import { Random } from '../../src/engine/core/random.js';
import { BoxTest, passes } from '../../src/engine/geometry/box-test.js';
import { gap } from '../../src/engine/geometry/box.js';
import { HilbertCurve } from '../../src/engine/geometry/hilbert-curve.js';
import type { BoxNode } from '../../src/engine/node/box-node.js';
import { EntryList, copyEntry } from '../../src/engine/node/entries.js';
import { PlainStore } from '../../src/methods/stores/plain-store.js';
import hilbertKind from '../../src/methods/trees/hilbert/hilbert-tree.js';
import rstarKind from '../../src/methods/trees/rstar/rstar-tree.js';
import rtreeKind from '../../src/methods/trees/rtree/rtree.js';
import { type BenchOptions, OCCUPANCY, TreeBench, box } from '../support/tree-bench.js';

export const rtree = (split_type: string, options?: BenchOptions, changes = {}) =>
  new TreeBench<BoxNode>(rtreeKind, { ...OCCUPANCY, split_type, ...changes }, options);

export const rstar = (options?: BenchOptions, changes = {}) =>
  new TreeBench<BoxNode>(
    rstarKind,
    {
      ...OCCUPANCY,
      reinsertion_perc_internal_node: 30,
      reinsertion_perc_leaf_node: 30,
      reinsertion_type: 'CLOSE REINSERT',
      max_neighbors_exam: 32,
      ...changes,
    },
    options,
  );

export const hilbert = (options?: BenchOptions, changes = {}) =>
  new TreeBench<BoxNode>(
    hilbertKind,
    { ...OCCUPANCY, order_splitting_policy: 2, ...changes },
    options,
  );

export type Bench = ReturnType<typeof rtree | typeof rstar | typeof hilbert>;

export function boxBetween(coordinate: () => number) {
  const [a, b, c, d] = [coordinate(), coordinate(), coordinate(), coordinate()];
  return box(a < c ? a : c, b < d ? b : d, a < c ? c : a, b < d ? d : b);
}

const pick = (random: Random, values: number[]) => values[random.below(values.length)];
const { MAX_VALUE, MIN_VALUE, EPSILON } = Number;

export const DATA: Record<string, (random: Random) => Float64Array> = {
  scattered(random) {
    const [x, y] = [340 * random.next() - 170, 160 * random.next() - 80];
    return box(x, y, x + 10 * random.next(), y + 10 * random.next());
  },
  identical: () => box(1, 2),
  'few distinct': (random) => box(10 * random.below(3), 10 * random.below(3)),
  'one crowded': (random) => (random.below(2) ? box(0, 0) : DATA.scattered(random)),
  collinear: (random) => box(random.below(150), 5),
  huge: (random) =>
    boxBetween(() => pick(random, [-MAX_VALUE, -1e308, 0, 1, MAX_VALUE * random.next()])),
  tiny: (random) => boxBetween(() => pick(random, [-0, 0, MIN_VALUE, -MIN_VALUE, 3e-310])),
  'last-bit': (random) => boxBetween(() => 1 + random.below(4) * EPSILON),
};

/** Hands entries back as eFIND does: by Hilbert value if the tree has them, then by reference. */
export function reorderingStore(pages: PageBuffer, pageSize: number, byValue: boolean) {
  const curve = new HilbertCurve();
  const list = new EntryList(0, true);
  const reorder = (node: BoxNode) => {
    list.count = 0;
    list.pushAll(node);
    const { values, refs } = list as EntryList & { values: Uint32Array };
    const order = Array.from({ length: node.count }, (_, i) => i);
    if (byValue && node.height === 0) order.forEach((i) => curve.locate(node.boxes, i, values, i));
    order.sort(
      (a, b) =>
        values[2 * a] - values[2 * b] || values[2 * a + 1] - values[2 * b + 1] || refs[a] - refs[b],
    );
    order.forEach((from, to) => copyEntry(list, from, node, to));
  };
  return new (class extends PlainStore {
    override read(page: number, height: number, into: BoxNode) {
      super.read(page, height, into);
      reorder(into);
    }
    override peek(page: number, height: number, into: BoxNode) {
      super.peek(page, height, into);
      reorder(into);
    }
  })(pages, pageSize);
}

export type Model = { key: number; item: Float64Array }[];

const ascending = (a: number, b: number) => (a < b ? -1 : a > b ? 1 : 0);
const TESTS = Object.values(BoxTest).filter((test) => typeof test === 'number');

/** The tree is sound, holds just the model's objects, and answers about `window` as a scan does. */
export function expectToMatch(bench: Bench, model: Model, window: Float64Array) {
  expect(bench.tree.check()).toEqual([]);
  const stored: string[] = [];
  bench.tree.forEachObject((key, item) => stored.push(`${key} ${item}`));
  expect(stored.sort().join()).toBe(
    model
      .map(({ key, item }) => `${key} ${item}`)
      .sort()
      .join(),
  );
  for (const test of TESTS) {
    const wanted = model.filter(({ item }) => passes(test, item, 0, window)).map(({ key }) => key);
    expect(bench.search(window, test).join()).toBe(wanted.sort(ascending).join());
  }
  const distances = [];
  for (const cursor = bench.tree.nearest(window); cursor.advance(Infinity);) {
    distances.push(cursor.distance);
  }
  const gaps = model.map(({ item }) => gap(item, 0, window, 0));
  expect(distances.join()).toBe(gaps.sort(ascending).join());
}

/** Makes `steps` random changes to both the tree and the model. */
export function churn(
  bench: Bench,
  model: Model,
  random: Random,
  data: (random: Random) => Float64Array,
  steps: number,
  insertShare: number,
) {
  for (let step = 0; step < steps; step++) {
    if (random.next() < insertShare) {
      const key = pick(random, [-(2 ** 31), 2 ** 31 - 1, 0, step, step, -step - 1]);
      model.push({ key, item: data(random) });
      bench.tree.insert(key, model.at(-1)!.item);
    } else if (model.length > 0) {
      const [{ key, item }] = model.splice(random.below(model.length), 1);
      if (!bench.tree.delete(key, item)) throw new Error(`key ${key} at ${item} was not found`);
    }
  }
}

/** The keys of each leaf, left to right. */
export function leaves(bench: Bench) {
  const found: number[][] = [];
  bench.tree.walk({
    node({ height, entries }) {
      if (height === 0) found.push(Array.from(entries.refs.subarray(0, entries.count)));
    },
  });
  return found;
}

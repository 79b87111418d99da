import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { drawInSpace, lift } from '../../src/conformance/draws.js';
import { examine } from '../../src/conformance/examine.js';
import { MemoryFiles } from '../../src/conformance/memory-files.js';
import { Subject } from '../../src/conformance/subject.js';
import { suiteOf } from '../../src/conformance/suite.js';
import {
  findMethod,
  methodsOf,
  register,
  unregister,
} from '../../src/engine/contracts/registry.js';
import { Random } from '../../src/engine/core/random.js';
import { BoxTest } from '../../src/engine/geometry/box-test.js';
import { readParameterString } from '../../src/engine/parameters/parameters.js';
import { renamed } from '../support/sample-methods.js';
import { box } from '../support/tree-bench.js';
import { DATA, leaves, rstar, rtree } from './box-fixtures.js';

const SPLITS = ['QUADRATIC', 'LINEAR', 'RSTARTREE SPLIT', 'GREENE SPLIT', 'ANGTAN SPLIT'];
const PACKINGS = ['str', 'hilbert', 'z_order'];
const WAYS = ['rstar', ...SPLITS, ...PACKINGS];

/** Builds by insertion with that tree or split, or in bulk with that packing. Keys count from 0. */
function built(way, dims, items, pageSize = 512, more = {}) {
  const isBulk = PACKINGS.includes(way);
  const options = { pageSize, plant: !isBulk };
  const bench = SPLITS.includes(way)
    ? rtree(way, options, { dims, ...more })
    : rstar(options, { dims, ...(isBulk && { packing: way }), ...more });
  if (!isBulk) {
    items.forEach((item, key) => bench.tree.insert(key, item));
    return bench;
  }
  const files = new MemoryFiles();
  const loader = bench.tree.bulkLoader({
    memoryBytes: 2 ** 16,
    pctfree: 0,
    files,
    scratchPath: '/dir/s',
  });
  items.forEach((item, key) => loader.add(key, item));
  Array.from(loader.finish());
  loader.dispose();
  return bench;
}

const point = (...coordinates) => Float64Array.of(...coordinates, ...coordinates);

/** Stated anew, so that a fault in the engine's arithmetic cannot hide. */
const RELATIONS = {
  [BoxTest.meets]: ([a, b], [c, d]) => Math.max(a, c) <= Math.min(b, d),
  [BoxTest.encloses]: ([a, b], [c, d]) => a <= c && d <= b,
  [BoxTest.within]: ([a, b], [c, d]) => c <= a && b <= d,
  [BoxTest.strictlyWithin]: ([a, b], [c, d]) => c < a && b < d,
  [BoxTest.equals]: ([a, b], [c, d]) => a === c && b === d,
};

describe.each([3, 4])('in %i dimensions', (dims) => {
  const side = (item, axis) => [item[axis], item[axis + dims]];
  const axes = [...Array(dims).keys()];
  const boxOf = (sides) => Float64Array.from([0, 1].flatMap((end) => sides.map((s) => s[end])));
  const interval = fc.tuple(fc.nat(5), fc.nat(3)).map(([low, length]) => [low, low + length]);
  const boxes = (each) => fc.array(each, { minLength: dims, maxLength: dims }).map(boxOf);

  test.each(WAYS)('%s answers as a scan, and leaves out the unbounded axes', (way) => {
    const items = fc.array(boxes(interval), { minLength: 70, maxLength: 120 });
    const windows = fc.array(boxes(fc.oneof(interval, fc.constant([-Infinity, Infinity]))), {
      minLength: 8,
    });
    const property = fc.property(items, windows, (all, searches) => {
      const bench = built(way, dims, all);
      all.forEach((item, key) => key % 3 === 0 && expect(bench.tree.delete(key, item)).toBe(true));
      const keys = [...all.keys()].filter((key) => key % 3 > 0);
      expect(bench.tree.check()).toEqual([]);
      for (const window of [...searches, all[1]]) {
        const bounded = axes.filter((axis) => window[axis] > -Infinity);
        for (const [test, holds] of Object.entries(RELATIONS)) {
          const passes = (key) => bounded.every((a) => holds(side(all[key], a), side(window, a)));
          expect(bench.search(window, Number(test))).toEqual(keys.filter(passes));
        }
        const apart = ([a, b], [c, d]) => Math.max(a - d, c - b, 0);
        const squareOf = (key) =>
          bounded.reduce((sum, a) => sum + apart(side(all[key], a), side(window, a)) ** 2, 0);
        const found = [];
        for (const cursor = bench.tree.nearest(window); cursor.advance(Infinity);) {
          found.push([cursor.distance, Math.sqrt(squareOf(cursor.key))]);
        }
        const due = keys.map((key) => Math.sqrt(squareOf(key))).sort((a, b) => a - b);
        expect(found.join()).toBe(due.map((distance) => [distance, distance]).join());
      }
    });
    fc.assert(property, { seed: dims, numRuns: 4 });
  });

  test.each(WAYS)('%s stays sound on awkward data', (way) => {
    for (const data of Object.values(DATA)) {
      const random = new Random(3);
      const items = Array.from({ length: 90 }, () => drawInSpace(() => data(random), dims));
      const { tree } = built(way, dims, items);
      expect(tree.check()).toEqual([]);
      expect(items.filter((item, key) => !tree.delete(key, item))).toEqual([]);
    }
  });

  test.each(WAYS)('%s clusters flat data, which has no volume, about as in the plane', (way) => {
    const random = new Random(9);
    const places = Array.from({ length: 1500 }, () => box(random.next(), random.next()));
    const visits = (axisCount, pageSize) => {
      const raised = (item) => lift(item, box(7, 7), axisCount);
      const bench = built(way, axisCount, places.map(raised), pageSize);
      expect(bench.tree.leafLimits.maximum).toBe(10);
      return bench.counting(() => {
        for (const [x, y] of places.slice(0, 200))
          bench.search(raised(box(x, y, x + 0.05, y + 0.05)));
      }).visited_leaf_nodes_num;
    };
    expect(visits(dims, 8 + 10 * (4 + 16 * dims))).toBeLessThan(1.3 * visits(2, 368));
  });

  test.each(PACKINGS)('packing=%s makes each leaf a cube of a regular grid', (packing) => {
    const cell = (key) => axes.map((axis) => (key >> (2 * axis)) & 3);
    const items = Array.from({ length: 4 ** dims }, (_, key) => point(...cell(key)));
    const bench = built(packing, dims, items, 8 + 2 ** dims * (4 + 16 * dims));
    const cubes = leaves(bench).map(
      (keys) => new Set(keys.map((key) => String(cell(key).map((c) => c >> 1)))),
    );
    expect(cubes.map(({ size }) => size)).toEqual(Array(2 ** dims).fill(1));
  });

  test('packing=hilbert steps from each cell to a neighbour', () => {
    const [place] = findMethod('packing', 'hilbert').create({
      parameters: {},
      dimensions: dims,
    }).keys;
    const extent = boxOf(axes.map(() => [-0.5, 7.5]));
    const cells = Array.from({ length: 8 ** dims }, (_, key) =>
      axes.map((axis) => (key >> (3 * axis)) & 7),
    )
      .map((cell) => ({ cell, at: place(point(...cell), extent) }))
      .sort((a, b) => a.at - b.at)
      .map(({ cell }) => cell);
    const steps = cells
      .slice(1)
      .map((cell, i) => cell.reduce((sum, c, axis) => sum + Math.abs(c - cells[i][axis]), 0));
    expect(new Set(steps)).toEqual(new Set([1]));
  });

  test('the checker, the extent and a snapshot know the last axis for what it is', () => {
    const items = Array.from({ length: 20 }, (_, i) =>
      point(...axes.map((axis) => 100 * axis + i)),
    );
    const bench = built('rstar', dims, items);
    expect(bench.tree.extent()).toEqual(boxOf(axes.map((axis) => [100 * axis, 100 * axis + 19])));
    const drawn = [];
    bench.tree.walk({
      node() {},
      entry({ height, entries: { refs, boxes } }, i) {
        if (height === 0) drawn[refs[i]] = boxes.slice(4 * i, 4 * i + 4);
      },
    });
    expect(drawn).toEqual(items.map(([x, y]) => box(x, y)));
    bench.tamper(bench.nodes.rootPage, 1, (node) => (node.boxes[2 * dims - 1] -= 0.5));
    expect(bench.tree.check()).toMatchObject([
      { problem: expect.stringContaining('does not cover') },
    ]);
  });
});

test.each(methodsOf('flushing'))('the flushing policy $name works in 3 dimensions', (method) => {
  const checks = suiteOf(method).filter(({ parameters }) => parameters.includes('dims=3'));
  expect(checks.map((check) => examine(check)?.problem)).toEqual([undefined]);
});

test("eFIND's policy by area weighs volumes, and changes where there are none", () => {
  const chosenOf = (...depths) => {
    const nodes = depths.map((depth, page) => ({
      page,
      height: 0,
      changes: 1 + page,
      lastChange: 1,
      boxes: () => Float64Array.of(0, 0, 0, 2, 2, depth),
    }));
    const units = nodes.map((node, number) => ({ number, nodes: [node] }));
    const policy = findMethod('flushing', 'mod_time_height_area').create({ dimensions: 3 });
    return policy.choose(units, () => nodes)[0].number;
  };
  expect([chosenOf(1, 9, 1), chosenOf(0, 0, 0)]).toEqual([1, 2]);
});

describe('dims', () => {
  const problemsIn = (text, previous = '') =>
    readParameterString(text, previous).problems.map(({ problem }) => problem);
  const TAKERS = 'only rtree, rstar, fast_rtree, fast_rstar, efind_rtree and efind_rstar do';

  test.each(['hilbert', 'efind_hilbert', 'fortree', 'quadtree', 'kdb'])(
    'above 2 is refused by %s',
    (type) => {
      expect(problemsIn(`type=${type} sdo_indx_dims=2`)).toEqual([]);
      const refusal = [`type ${type} does not take dims=3; ${TAKERS}`];
      expect(problemsIn(`type=${type} sdo_indx_dims=3`)).toEqual(refusal);
      expect(problemsIn(`type=${type}`, 'type=rstar dims=3')).toEqual(refusal);
    },
  );

  test.each([
    ['dims=5', 'dims cannot be "5"; it takes an integer from 2 to 4'],
    ['key_bytes=6', 'key_bytes cannot be "6"; it takes 4 or 8'],
    [
      'type=rtree split_type=exponential dims=4',
      'split_type exponential does not take dims=4; only linear, quadratic, rstartree, greene and angtan do',
    ],
  ])('"%s" is refused', (text, problem) => expect(problemsIn(text)).toEqual([problem]));

  test('needs a page that holds three entries', () => {
    const subject = new Subject({ type: 'rstar', dims: 3, page_size: 128 });
    expect(() => subject.defineUsual()).toThrow('a leaf would hold only 2 entries');
  });

  test.each([
    ['split', 'linear', 'type=rtree split_type=mine'],
    ['packing', 'str', 'packing=mine'],
    ['flushing', 'fast', 'type=fast_rstar flushing_policy=mine'],
  ] as const)('above 2 is refused with a %s that does not declare it', (role, original, text) => {
    try {
      register({ ...renamed(role, original, 'mine'), dimensions: undefined }, 'hash');
      expect(problemsIn(text)).toEqual([]);
      expect(problemsIn(`${text} dims=3`)).toEqual([
        expect.stringContaining('mine does not take dims=3'),
      ]);
      register({ ...renamed(role, original, 'mine'), dimensions: [2, 3] }, 'hash');
      expect(problemsIn(`${text} dims=3`)).toEqual([]);
    } finally {
      unregister(findMethod(role, 'mine'));
    }
  });
});

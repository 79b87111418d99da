import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Extent } from '../../../src/engine/core/configuration.js';
import type { QuadtreeConfig } from '../../../src/methods/trees/quadtree/parameters.js';
import { diskFiles } from '../../../src/engine/core/files.js';
import { Random } from '../../../src/engine/core/random.js';
import { BoxTest, passes } from '../../../src/engine/geometry/box-test.js';
import { gap } from '../../../src/engine/geometry/box.js';
import { chooseLevel } from '../../../src/methods/trees/quadtree/choose-level.js';
import { MAX_LEVEL, MAX_TILES } from '../../../src/methods/trees/quadtree/tiles.js';
import quadtreeKind from '../../../src/methods/trees/quadtree/quadtree.js';
import type { TileNode } from '../../../src/methods/trees/quadtree/tile-node.js';
import { Tiling } from '../../../src/methods/trees/quadtree/tiling.js';
import { COORDINATES, ScanModel, anyKey, shuffled } from '../../support/scan-model.js';
import { OCCUPANCY, TreeBench, box, validating } from '../../support/tree-bench.js';

const configOf = (changes: Partial<QuadtreeConfig> = {}): QuadtreeConfig => ({
  ...OCCUPANCY,
  sdo_level: 3,
  sdo_numtiles: 0,
  extent: [-64, -64, 64, 64],
  ...changes,
});
const benchOf = (changes: Partial<QuadtreeConfig> = {}, pageSize = 256) =>
  new TreeBench(quadtreeKind, configOf(changes), { pageSize });
const BOX_TESTS = Object.values(BoxTest).filter((value) => typeof value === 'number');

/** Points, and boxes whose sides are at most `longest`. */
function boxesOf(coordinate: (random: Random) => number, longest = Infinity) {
  return (random: Random) => {
    const [x, y] = [0, 1].map(() => [coordinate(random), coordinate(random)].sort((a, b) => a - b));
    if (random.below(3) === 0) return box(x[0], y[1]);
    return box(x[0], y[0], Math.min(x[1], x[0] + longest), Math.min(y[1], y[0] + longest));
  };
}

function compareQueries(bench: ReturnType<typeof benchOf>, model: ScanModel, anyBox: Float64Array) {
  model.verify();
  for (const window of [anyBox, model.objects[0]?.item ?? anyBox]) {
    for (const boxTest of BOX_TESTS) {
      expect(bench.search(window, boxTest)).toEqual(
        model.keysWhere((item) => passes(boxTest, item, 0, window)),
      );
    }
    model.verifyCursor(bench.tree.nearest(window), (item) => gap(item, 0, window, 0));
  }
}

/** Fills, thins, refills and empties a tree, comparing every query with a scan on the way. */
function exercise(changes: Partial<QuadtreeConfig>, data: string, longest: number, seed: number) {
  const random = new Random(seed);
  const bench = benchOf(changes);
  const model = new ScanModel(bench);
  const anyObject = boxesOf(COORDINATES[data], longest);
  for (const goal of [90, 20, 50, 0, 10]) {
    while (model.objects.length !== goal) {
      const grows = model.objects.length < goal === random.below(5) > 0;
      const last = model.objects.at(-1);
      if (last && !grows) model.deleteAny(random);
      else if (last && random.below(8) === 0) model.insert(last.key, last.item);
      else model.insert(anyKey(random), anyObject(random));
    }
    bench.reopen();
    compareQueries(bench, model, boxesOf(COORDINATES[data])(random));
  }
  return bench;
}

describe('answers equal a scan', () => {
  const huge = Number.MAX_VALUE;
  const cases: [string, Extent][] = [
    ['uniform', [-64, -64, 64, 64]],
    ['uniform', [5, -64, 5, 64]],
    ['uniform', [5, 5, 5, 5]],
    ['few distinct', [0, 0, 0.4, 0.4]],
    ['last-bit', [1, 1, 1 + 7 * Number.EPSILON, 1 + 3 * Number.EPSILON]],
    ['huge', [-huge, -huge, huge, huge]],
    ['tiny', [-1e-161, -1e-322, 1e-161, 1e-322]],
    ['mixed-magnitude', [-1, -1e300, 1, 1e300]],
  ];
  describe.each([0, 12])('with sdo_numtiles = %d', (sdo_numtiles) => {
    test.each(cases)('on %s coordinates in the domain %j', (data, extent) => {
      exercise({ extent, sdo_numtiles, sdo_level: 2 }, data, Infinity, 1);
    });
  });

  test('at any level, number of tiles and occupancy', () => {
    const configs = fc.record({
      sdo_level: fc.integer({ min: 1, max: MAX_LEVEL }),
      sdo_numtiles: fc.constantFrom(0, 1, 8),
      min_fill_leaf_nodes: fc.constantFrom(0, 100),
      min_fill_int_nodes: fc.constantFrom(0, 100),
      max_fill_leaf_nodes: fc.constantFrom(60, 80, 100),
    });
    fc.assert(
      fc.property(configs, fc.integer(), (config, seed) => {
        exercise(config, 'uniform', 200 / 2 ** config.sdo_level, seed);
      }),
      { seed: 5, numRuns: 25 },
    );
  });
});

describe('tiles', () => {
  const levelsOf = (changes: Partial<QuadtreeConfig>, item: Float64Array) =>
    Array.from(new Tiling(configOf(changes)).cover(item), (code) => code % 32);

  test('a fixed index uses the tiles of its level that the box meets', () => {
    expect(levelsOf({}, box(1, 1, 17, 33))).toEqual([3, 3, 3, 3, 3, 3]);
  });

  test('a hybrid index refines them up to sdo_numtiles, but never coarsens', () => {
    const hybrid = levelsOf({ sdo_numtiles: 16 }, box(1, 1, 17, 33));
    expect(hybrid.length).toBeGreaterThan(12);
    expect(hybrid.length).toBeLessThanOrEqual(16);
    expect(Math.max(...hybrid)).toBeGreaterThan(3);
    expect(levelsOf({ sdo_numtiles: 2 }, box(1, 1, 17, 33))).toHaveLength(6);
    expect(levelsOf({ sdo_numtiles: 2 }, box(1, 1))).toEqual([MAX_LEVEL]);
  });

  test('an object that needs too many is refused, with the level that would do', () => {
    const { tree } = benchOf({ sdo_level: 12 });
    const large = box(0, 0, 63, 63);
    expect(() => tree.admit!(large)).toThrow(
      expect.objectContaining({ sqlState: '54000', hint: 'Lower sdo_level to 9 or less.' }),
    );
    expect(tree.delete(1, large)).toBe(false);
    benchOf({ sdo_level: 9 }).tree.admit!(large);
  });

  test.each([
    [{ sdo_level: 0, sdo_numtiles: 0 }, 'sdo_level must be 1 or more'],
    [{ sdo_level: 25 }, 'sdo_level cannot be "25"; it takes an integer from 0 to 24'],
    [{ sdo_numtiles: MAX_TILES + 1 }, 'it takes an integer from 0 to 65536'],
    [{ extent: [1, 0, 0, 1] }, 'extent cannot be'],
    [{ extent: [0, 0, Infinity, 1] }, 'extent cannot be'],
  ])('the configuration %j is refused', (changes, message) => {
    expect(validating({ type: 'quadtree', ...configOf(changes) })).toThrow(message);
  });
});

describe('the chosen level', () => {
  const points = {
    extent: configOf().extent,
    meanWidth: 0,
    meanHeight: 0,
    maxWidth: 0,
    maxHeight: 0,
  };

  test('rises with the number of objects and falls with their size', () => {
    expect(chooseLevel({ ...points, count: 0 })).toBe(8);
    expect(chooseLevel({ ...points, count: 135_233 })).toBe(10);
    expect(chooseLevel({ ...points, count: 135_233, meanWidth: 4, meanHeight: 4 })).toBe(5);
  });

  test('admits the largest object wherever it lies', () => {
    const length = fc.integer({ min: 0, max: 20_000 }).map((n) => n / 100);
    fc.assert(
      fc.property(length, length, length, (maxWidth, maxHeight, offset) => {
        const sdo_level = chooseLevel({ ...points, count: 2e9, maxWidth, maxHeight });
        const low = offset / 2 - 64;
        benchOf({ sdo_level }).tree.admit!(box(low, low, low + maxWidth, low + maxHeight));
      }),
      { seed: 6 },
    );
  });
});

describe('a bulk load', () => {
  const load = (objects: [number, Float64Array][], memoryBytes: number, changes = {}) => {
    const bench = new TreeBench(quadtreeKind, configOf(changes), { pageSize: 512, plant: false });
    const scratchPath = join(tmpdir(), 'quadtree-sort');
    const loader = bench.tree.bulkLoader!({
      pctfree: 20,
      memoryBytes,
      files: diskFiles,
      scratchPath,
    });
    for (const [key, item] of objects) loader.add(key, item);
    const shares = [...loader.finish()];
    loader.dispose();
    expect(shares).toEqual(shares.filter((share) => share <= 1).sort((a, b) => a - b));
    return bench;
  };

  test.each([0, 1, 9, 12, 400])('of %d objects gives a tree that takes changes', (count) => {
    const random = new Random(count);
    const anyObject = boxesOf(COORDINATES.uniform, count < 100 ? 0 : 30);
    const objects = Array.from({ length: count }, () => [anyKey(random), anyObject(random)]);
    const bench = load(objects, 20_000, { sdo_numtiles: 4 });
    const model = new ScanModel(bench);
    for (const [key, item] of objects) model.objects.push({ key, item });
    compareQueries(bench, model, box(-20, -20, 30, 30));
    for (let change = 0; change < 100; change++) {
      model.insert(anyKey(random), anyObject(random));
      model.deleteAny(random);
    }
    compareQueries(bench, model, box(-20, -20, 30, 30));
  });

  test.each([
    ['tile', (i: number) => [i, box(1, 1)]],
    ['tile and key', (i: number) => [7, box(1, 1 + i / 1e4)]],
    ['tile, key and box', () => [7, box(1, 1)]],
  ])('orders thousands of entries with one %s, whatever its memory', (_name, object) => {
    const objects = Array.from(shuffled(5000, new Random(8)), object);
    const [small, large] = [50_000, 1e8].map((memoryBytes) => load(objects, memoryBytes));
    expect(small.tree.check()).toEqual([]);
    expect(small.search(box(0, 0, 2, 2))).toHaveLength(5000);
    expect(Buffer.concat(small.pages.images).equals(Buffer.concat(large.pages.images))).toBe(true);
    // Leaves hold 11 entries, and 8 with a fifth left free.
    expect(small.count('written_leaf_nodes_num')).toBe(5000 / 8);
  });
});

describe('cost', () => {
  const scattered = (count: number) => {
    const bench = benchOf({ sdo_level: MAX_LEVEL }, 1024);
    const random = new Random(7);
    const points = Array.from({ length: count }, () => box(random.next() * 64, random.next() * 64));
    points.forEach((point, key) => bench.tree.insert(key, point));
    return { bench, points };
  };

  test('small queries read few leaves, and a window of 2^48 tiles reads each node once', () => {
    const { bench } = scattered(5000);
    const small = bench.counting(() => bench.search(box(31, 31, 33, 33)));
    const nearest = bench.counting(() => bench.tree.nearest(box(32, 32)).advance(Infinity));
    const all = bench.counting(() => bench.search(box(-99, -99, 99, 99)));
    expect(small.visited_leaf_nodes_num).toBeLessThan(10);
    expect(nearest.visited_leaf_nodes_num).toBeLessThan(10);
    expect(all.reads_num).toBe(bench.nodes.allocator.highestPage);
  });

  test('churn does not grow the file', () => {
    const { bench, points } = scattered(1000);
    const { highestPage } = bench.nodes.allocator;
    for (let round = 0; round < 3; round++) {
      points.forEach((point, key) => bench.tree.delete(key, point));
      expect(bench.nodes.allocator.freeCount).toBe(highestPage);
      points.forEach((point, key) => bench.tree.insert(key, point));
    }
    expect(bench.nodes.allocator.highestPage).toBe(highestPage);
  });

  test('each of 50,000 equal points is deleted with one descent', () => {
    const bench = benchOf({}, 1024);
    const random = new Random(4);
    const same = box(3, 4);
    for (const key of shuffled(50_000, random)) bench.tree.insert(key, same);
    expect(bench.search(same)).toHaveLength(50_000);
    const work = bench.counting(() => {
      for (const key of shuffled(50_000, random)) bench.tree.delete(key, same);
    });
    expect(work.visited_leaf_nodes_num).toBeLessThan(2 * 50_000);
    expect(bench.tree.extent()).toBeNull();
  });

  test('deleting a key with another box, in the same tiles, writes nothing', () => {
    const bench = benchOf();
    bench.tree.insert(1, box(1, 1, 20, 20));
    const work = bench.counting(() => expect(bench.tree.delete(1, box(1, 1, 20, 21))).toBe(false));
    expect(work.writes_num).toBeUndefined();
  });
});

describe('the check finds', () => {
  const swap = (node: TileNode) => ([node.keys[1], node.keys[2]] = [node.keys[2], node.keys[1]]);
  const damages: [string, number, (node: TileNode) => unknown, string][] = [
    ['entries out of order', 0, swap, 'out of order'],
    ['a wrong separator', 1, (node) => node.keys[1]++, 'separator'],
    ['a missing tile', 0, (node) => node.count--, 'missing 1 of its 4 tiles'],
    ['a surplus tile', 0, (node) => (node.codes[node.count - 1] += 2 ** 47), 'surplus tile'],
    ['a box that is no box', 0, (node) => (node.boxes[4] = NaN), 'impossible box'],
    ['an underfull node', 0, (node) => (node.count = 1), 'below the minimum'],
    ['a leaf at the wrong depth', 1, (node) => (node.height = 0), 'height 0, not 1'],
    ['a leaked page', 1, (node) => node.count--, 'is leaked'],
    ['a page used twice', 1, (node) => (node.refs[0] = node.refs[1]), 'is used twice'],
  ];
  const damaged = (keys: number[], height: number, damage: (node: TileNode) => unknown) => {
    const bench = benchOf();
    for (const key of keys) bench.tree.insert(key, box(1, 1, 20, 20));
    const pages: number[] = [];
    bench.tree.walk({ node: (view) => (pages[view.height] = view.page) });
    bench.tamper(pages[height], height, damage);
    return bench.tree.check().map((fault) => fault.problem);
  };

  test.each(damages)('%s', (_name, height, damage, problem) => {
    const keys = Array.from({ length: 30 }, (_, key) => key);
    expect(damaged(keys, height, damage)).toContainEqual(expect.stringContaining(problem));
  });

  test('a tile missing from one of two duplicates', () => {
    expect(damaged([1, 1], 0, (node) => node.count--)).toEqual([
      expect.stringContaining('missing 1 of its 4 tiles'),
    ]);
  });
});

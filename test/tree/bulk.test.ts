import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { type Files, diskFiles } from '../../src/engine/core/files.js';
import { Random } from '../../src/engine/core/random.js';
import { ExternalSorter } from '../../src/engine/tree/bulk/external-sorter.js';
import { LevelPlan } from '../../src/engine/tree/bulk/level-plan.js';
import { RadixSorter, keyOfDouble } from '../../src/engine/tree/bulk/radix-sort.js';
import { box } from '../support/tree-bench.js';
import {
  type Bench,
  DATA,
  type Model,
  churn,
  expectToMatch,
  hilbert,
  leaves,
  rstar,
} from './box-fixtures.js';

const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'festival-bulk-'));
afterAll(() => fs.rmSync(directory, { recursive: true }));

/** Options whose `tally` tells how many scratch files were opened and closed. */
function scratch(memoryBytes: number, pctfree = 10) {
  const tally = { opened: 0, closed: 0 };
  const files: Files = {
    ...diskFiles,
    open(name, mode) {
      const file = diskFiles.open(name, mode);
      const close = file.close.bind(file);
      tally.opened++;
      file.close = () => (tally.closed++, close());
      return file;
    },
  };
  return { memoryBytes, pctfree, files, scratchPath: path.join(directory, 'scratch'), tally };
}

function objects(count: number, data = DATA.scattered): Model {
  const random = new Random(count);
  return Array.from({ length: count }, (_, i) => ({ key: i - 5, item: data(random) }));
}

function load(bench: Bench, model: Model, options = scratch(2 ** 24)) {
  const loader = bench.tree.bulkLoader!(options);
  for (const { key, item } of model) loader.add(key, item);
  const progress = [...loader.finish()];
  loader.dispose();
  return progress;
}

describe.each([
  ['an R*-tree', () => rstar({ plant: false, pageSize: 264 })],
  ['a Hilbert tree', () => hilbert({ plant: false, pageSize: 264 })],
])('bulk loading %s', (_, make) => {
  test.each(Object.keys(DATA))('with %s objects leaves a tree that takes changes', (data) => {
    const bench = make();
    const model = objects(300, DATA[data]);
    load(bench, model);
    expectToMatch(bench, model, model[0].item);
    bench.reopen();
    churn(bench, model, new Random(1), DATA[data], 200, 0.4);
    expectToMatch(bench, model, model[0].item);
  });

  test('gives a sound tree of any small size, writing each page once', () => {
    for (let count = 0; count < 60; count++) {
      const bench = make();
      load(bench, objects(count), scratch(0, count % 2 ? 50 : 0));
      expect(bench.tree.check()).toEqual([]);
      expect(leaves(bench).flat()).toHaveLength(count);
      expect(bench.count('writes_num')).toBe(bench.pages.images.length);
    }
  });

  test('leaves pctfree of each node free', () => {
    const bench = make();
    load(bench, objects(500), scratch(2 ** 24, 25));
    expect(leaves(bench).map((keys) => keys.length)).toEqual(Array(100).fill(5));
  });

  test('writes the same pages however little memory it has, and reports its progress', () => {
    const model = objects(3000, DATA['one crowded']);
    const [roomy, cramped] = [2 ** 24, 2 ** 15].map((bytes) => {
      const bench = make();
      const options = scratch(bytes);
      const progress = load(bench, model, options);
      return { pages: Buffer.concat(bench.pages.images), tally: options.tally, progress };
    });
    expect(cramped.pages.equals(roomy.pages)).toBe(true);
    expect(roomy.tally.opened).toBe(0);
    expect(cramped.tally.opened).toBeGreaterThan(0);
    expect(cramped.tally.closed).toBe(cramped.tally.opened);
    expect(roomy.progress.length).toBeGreaterThan(10);
    expect([0, ...roomy.progress, 1]).toEqual([0, ...roomy.progress, 1].sort((a, b) => a - b));
  });

  test('leaves no file behind when it is abandoned', () => {
    const options = scratch(0);
    const loader = make().tree.bulkLoader!(options);
    for (const { key, item } of objects(500)) loader.add(key, item);
    loader.finish()[Symbol.iterator]().next();
    expect(fs.readdirSync(directory)).toEqual([]);
    loader.dispose();
    expect(options.tally).toEqual({ opened: 1, closed: 1 });
  });
});

test('sort-tile-recursive packing cuts a grid into squares', () => {
  const bench = rstar({ plant: false, pageSize: 160 });
  const grid = Array.from({ length: 16 }, (_, key) => ({ key, item: box(key % 4, key >> 2) }));
  load(bench, grid, scratch(0, 0));
  expect(leaves(bench).join(' | ')).toBe('0,1,4,5 | 2,3,6,7 | 8,9,12,13 | 10,11,14,15');
});

test('a level keeps every node within its limits', () => {
  const between = (min: number, max: number) => fc.integer({ min, max });
  fc.assert(
    fc.property(
      between(1, 500),
      between(3, 30),
      fc.nat(),
      between(0, 50),
      (n, maximum, m, free) => {
        const minimum = 2 + (m % (((maximum + 1) >> 1) - 1));
        const plan = new LevelPlan(n, { capacity: maximum, maximum, minimum }, free);
        expect(plan.startOf(plan.nodes)).toBe(n);
        expect(plan.startOf(1)).toBeLessThanOrEqual(maximum);
        expect(n - plan.startOf(plan.nodes - 1)).toBeGreaterThanOrEqual(Math.min(n, minimum));
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test('the radix sort orders doubles as comparison does, keeping equal ones in place', () => {
  const double = fc.oneof(
    fc.double({ noNaN: true }),
    fc.double({ min: 1, max: 1 + 1e-9, noNaN: true }),
    fc.constantFrom(0, -0),
  );
  fc.assert(
    fc.property(fc.array(double, { maxLength: 400, size: 'max' }), (values) => {
      const keys = new Uint32Array(2 * values.length);
      values.forEach((value, i) => keyOfDouble(value, keys, i));
      const wanted = [...values.keys()].sort(
        (a, b) => Number(values[a] > values[b]) - Number(values[a] < values[b]),
      );
      expect(new RadixSorter().sort(keys, values.length).join()).toBe(wanted.join());
    }),
    { seed: 1, numRuns: 20 },
  );
});

test.each([
  [0, 0],
  [64, 0],
  [65, 0],
  [3000, 2 ** 14],
  [6000, 2 ** 24],
])('the external sort of %i records in %i bytes is stable', (count, bytes) => {
  const random = new Random(2);
  const rows = Array.from({ length: count }, (_, i) => [
    random.below(4) * 2 ** 30,
    random.below(4) * 2 ** 30,
    i,
  ]);
  const sorter = new ExternalSorter(1, scratch(bytes));
  for (const [high, low, i] of rows) sorter.add(Uint32Array.of(high, low), Float64Array.of(i));
  const sorted = [];
  while (sorter.next()) sorted.push([...sorter.key, ...sorter.record]);
  sorter.dispose();
  expect(sorted.join(' ')).toBe(rows.sort((a, b) => a[0] - b[0] || a[1] - b[1]).join(' '));
});

import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { MemoryFiles } from '../../src/conformance/memory-files.js';
import { Random } from '../../src/engine/core/random.js';
import { hilbertValue } from '../../src/engine/geometry/hilbert-curve.js';
import { box, validating } from '../support/tree-bench.js';
import { DATA, churn, expectToMatch, leaves, rstar, rtree } from './box-fixtures.js';

function packed(packing, model, { pageSize = 160, memoryBytes = 2 ** 24, make = rstar } = {}) {
  const bench = make({ plant: false, pageSize }, { packing });
  const files = new MemoryFiles();
  const open = files.open.bind(files);
  bench.scratchFiles = 0;
  files.open = (...args) => (bench.scratchFiles++, open(...args));
  const loader = bench.tree.bulkLoader({ memoryBytes, pctfree: 0, files, scratchPath: '/dir/s' });
  for (const { key, item } of model) loader.add(key, item);
  Array.from(loader.finish());
  loader.dispose();
  return bench;
}

function objects(count, data) {
  const random = new Random(count);
  return Array.from({ length: count }, (_, key) => ({ key, item: data(random) }));
}

/** Far from any bounds that an SRID would give, so that the data's own extent must be used. */
const grid = (side) =>
  Array.from({ length: side * side }, (_, key) => ({
    key,
    item: box(9e9 + (key % side), -3e9 + 7 * Math.floor(key / side)),
  }));

describe.each(['str', 'hilbert', 'z_order'])('packing=%s', (packing) => {
  test.each(Object.keys(DATA))('of %s objects answers as a scan, also after changes', (data) => {
    const model = objects(150, DATA[data]);
    const bench = packed(packing, model, { make: (...args) => rtree('LINEAR', ...args) });
    expectToMatch(bench, model, model[0].item);
    churn(bench, model, new Random(1), DATA[data], 60, 0.4);
    expectToMatch(bench, model, model[0].item);
  });

  test('gives a sound tree of any small size, writing each page once', () => {
    for (let count = 0; count < 40; count++) {
      const bench = packed(packing, objects(count, DATA.scattered));
      expect(bench.tree.check()).toEqual([]);
      expect(leaves(bench).flat()).toHaveLength(count);
      expect(bench.count('writes_num')).toBe(bench.pages.images.length);
    }
  });

  test('gives the same pages in little memory, and for rows in another order', () => {
    const model = objects(2000, DATA['one crowded']);
    const roomy = packed(packing, model);
    const cramped = packed(packing, model.toReversed(), { memoryBytes: 2 ** 15 });
    expect([roomy.scratchFiles, cramped.scratchFiles > 0]).toEqual([0, true]);
    expect(Buffer.concat(cramped.pages.images).equals(Buffer.concat(roomy.pages.images))).toBe(
      true,
    );
  });
});

test.each([
  ['z_order', '0,1,4,5 | 2,3,6,7 | 8,9,12,13 | 10,11,14,15'],
  ['hilbert', '0,4,5,1 | 2,3,7,6 | 10,11,15,14 | 13,9,8,12'],
])('packing=%s follows its curve over a grid', (packing, order) => {
  expect(leaves(packed(packing, grid(4))).join(' | ')).toBe(order);
});

test('in Hilbert order each cell is next to the one before, through every level', () => {
  const keys = leaves(packed('hilbert', grid(16))).flat();
  const steps = keys
    .slice(1)
    .map((key, i) => Math.abs((key % 16) - (keys[i] % 16)) + Math.abs((key >> 4) - (keys[i] >> 4)));
  expect(steps).toEqual(Array(255).fill(1));
});

const PLACES = {
  z_order(x, y) {
    const [xs, ys] = [x, y].map((cell) => cell.toString(2).padStart(26, '0'));
    return BigInt(`0b${[...xs].map((bit, i) => ys[i] + bit).join('')}`);
  },
  hilbert(x, y) {
    const words = new Uint32Array(2);
    hilbertValue(64 * x, 64 * y, words, 0);
    return (BigInt(words[0]) << 32n) | BigInt(words[1]);
  },
};

test.each(Object.keys(PLACES))('packing=%s tells all of its 2²⁶ cells a side apart', (packing) => {
  const last = 2 ** 26 - 1;
  const near = (middle) => fc.integer({ min: middle - 20, max: middle + 20 });
  const cell = fc.oneof(fc.noBias(fc.nat(last)), near(2 ** 13), near(last - 20));
  const inOrder = (drawn) => {
    const cells = [[0, 0], [last, last], ...drawn];
    const model = cells.map(([x, y], key) => ({ key, item: box(x, y, x + 1, y + 1) }));
    const places = cells.map(([x, y]) => PLACES[packing](x, y));
    const wanted = [...cells.keys()].sort((a, b) => Number(places[a] - places[b]));
    expect(leaves(packed(packing, model)).flat()).toEqual(wanted);
  };
  const cells = fc.array(fc.tuple(cell, cell), { maxLength: 80, size: 'max' });
  fc.assert(fc.property(cells, inOrder), { seed: 1, numRuns: 30 });
});

test('a Hilbert R-tree is packed only along its own curve', () => {
  expect(validating({ type: 'hilbert', packing: 'hilbert' })).not.toThrow();
  expect(validating({ type: 'fast_hilbert', packing: 'str' })).toThrow(
    'packing cannot be "str"; it takes hilbert',
  );
});

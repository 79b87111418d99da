import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { coveredArea } from '../../src/extension/statistics/covered-area.js';

const SIDE = 12;

test('union and overlap equal a count of grid cells', () => {
  const interval = fc.tuple(fc.nat(SIDE), fc.nat(SIDE)).map((ends) => ends.sort((a, b) => a - b));
  const box = fc.tuple(interval, interval).map(([x, y]) => [x[0], y[0], x[1], y[1]]);
  const property = fc.property(fc.array(box, { maxLength: 30, size: 'max' }), (boxes) => {
    const expected = { union: 0, overlap: 0 };
    for (let x = 0.5; x < SIDE; x++) {
      for (let y = 0.5; y < SIDE; y++) {
        const depth = boxes.filter((b) => b[0] < x && x < b[2] && b[1] < y && y < b[3]).length;
        expected.union += Math.min(depth, 1);
        expected.overlap += depth * (depth - 1);
      }
    }
    expect(coveredArea(Float64Array.from(boxes.flat()), boxes.length)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a box too large for a double overlaps nothing by itself', () => {
  const boxes = Float64Array.of(-1e308, -1e308, 1e308, 1e308);
  expect(coveredArea(boxes, 1)).toEqual({ union: Infinity, overlap: 0 });
});

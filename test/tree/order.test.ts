import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { orderBy } from '../../src/engine/tree/box/order.js';

test.each([
  ['few values', fc.integer({ min: -5, max: 5 })],
  ['even', fc.integer().map((value) => value / 7)],
  ['any size', fc.double({ noNaN: true })],
  ['tiny', fc.integer({ min: -99, max: 99 }).map((value) => value * Number.MIN_VALUE)],
])('keys are ordered stably: %s', (_, key) => {
  fc.assert(
    fc.property(fc.array(key, { maxLength: 150, size: 'max' }), (keys) => {
      const spaced = Float64Array.from(keys.flatMap((each) => [NaN, each]));
      const wanted = [...keys.keys()].sort((a, b) => +(keys[a] > keys[b]) - +(keys[a] < keys[b]));
      expect([...orderBy(spaced, keys.length, 2, 1)]).toEqual(wanted);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('NaN keys still give a permutation', () => {
  const order = orderBy(Float64Array.of(3, NaN, 1, 2, NaN, 0), 6);
  expect([...order].sort()).toEqual([0, 1, 2, 3, 4, 5]);
});

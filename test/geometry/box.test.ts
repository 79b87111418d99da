import { expect, test } from '@jest/globals';
import { BoxTest, passes } from '../../src/engine/geometry/box-test.js';
import { centre, enlargement, gap, overlap } from '../../src/engine/geometry/box.js';
import { box } from '../support/tree-bench.js';

const square = box(0, 0, 4, 4);

test.each([
  ['apart', box(5, 0, 6, 4), ''],
  ['touching a corner', box(4, 4, 5, 5), 'meets'],
  ['inside', box(1, 1, 3, 3), 'meets within strictlyWithin'],
  ['inside, on a side', box(1, 1, 3, 4), 'meets within'],
  ['around it', box(-1, 0, 4, 4), 'meets encloses'],
  ['the same', box(-0, 0, 4, 4), 'meets encloses within equals'],
])('an object %s passes just the right tests against a search box', (_, object, names) => {
  const tests = Object.values(BoxTest).filter((value) => typeof value === 'number');
  const passed = tests.filter((boxTest) => passes(boxTest, object, 0, square));
  expect(passed.map((boxTest) => BoxTest[boxTest]).join(' ')).toBe(names);
});

test.each([
  [box(2, 3, 6, 5), 2, 14, 0],
  [box(4, 0, 5, 4), 0, 4, 0],
  [box(7, 8), 0, 40, 5],
])('overlap, enlargement and gap are measured from the sides (%#)', (other, ...wanted) => {
  const measures = [overlap, enlargement, gap].map((measure) => measure(square, 0, other, 0));
  expect(measures).toEqual(wanted);
});

test('gaps and centres stay finite where their squares and sums would not', () => {
  expect(gap(box(0, 0), 0, box(3 * 2 ** 1000, 4 * 2 ** 1000), 0)).toBe(5 * 2 ** 1000);
  expect(centre(box(1.5e308, 0), 0, 0)).toBe(1.5e308);
});

import { expect, test } from '@jest/globals';
import type { Extent } from '../../src/engine/core/configuration.js';
import {
  HilbertCurve,
  hilbertValue,
  needsExtent,
} from '../../src/engine/geometry/hilbert-curve.js';

const LAST = 2 ** 32 - 1;
const words = new Uint32Array(2);
const joined = () => (BigInt(words[0]) << 32n) | BigInt(words[1]);

function valueOf(x: number, y: number) {
  hilbertValue(x, y, words, 0);
  return joined();
}

test.each([
  [0, 0, 0n],
  [0, 1, 1n],
  [1, 1, 2n],
  [1, 0, 3n],
  [LAST, 0, 6148914691236517205n],
  [2 ** 31, 2 ** 31, 9223372036854775808n],
  [LAST, LAST, 12297829382473034410n],
  [0, LAST, 18446744073709551615n],
])('cell (%i, %i) has the value %s', (x, y, value) => {
  expect(valueOf(x, y)).toBe(value);
});

test.each([0, 2 ** 31 - 32, 0x9e3779a0])('the curve fills the block at %i step by step', (at) => {
  const cells = Array.from({ length: 1024 }, (_, i) => [at + (i & 31), at + (i >> 5)])
    .map(([x, y]) => ({ x, y, value: valueOf(x, y) }))
    .sort((a, b) => Number(a.value - b.value));
  const steps = cells.slice(1).map(({ x, y, value }, i) => {
    return `${value - cells[i].value} ${Math.abs(x - cells[i].x) + Math.abs(y - cells[i].y)}`;
  });
  expect(new Set(steps)).toEqual(new Set(['1 1']));
});

test.each<[string, number, Extent | null, number[], number[]]>([
  ['by its centre', 4326, null, [170, -100, 190, -80], [LAST, 0]],
  ['at the edge if it lies outside', 0, null, [-1e308, 1e308, -1e308, 1e308], [0, LAST]],
  ['by the bounds of a known SRID', 3857, [0, 0, 1, 1], [0, 0, 0, 0], [2 ** 31 - 1, 2 ** 31 - 1]],
  ['by the extent under another SRID', 5070, [0, 0, 1, 1], [1, 0, 1, 0], [LAST, 0]],
  ['as for 3857 if that is flat', 5070, [0, 0, 0, 1], [0, 0, 0, 0], [2 ** 31 - 1, 2 ** 31 - 1]],
])('a box is placed %s', (_, srid, extent, box, [x, y]) => {
  const curve = new HilbertCurve();
  curve.cover(srid, extent);
  curve.locate(Float64Array.from(box), 0, words, 0);
  expect(joined()).toBe(valueOf(x, y));
});

test('only unknown SRIDs need an extent', () => {
  expect([0, 4326, 3857, 2029, 5070].filter(needsExtent)).toEqual([5070]);
});

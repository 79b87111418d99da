import { type BoxSpace, PLANE } from './box-space.js';
import { covers, coversStrictly, equals, meets } from './box.js';

/** How an object's box e must relate to the search box s. Boxes are closed. */
export enum BoxTest {
  /** e meets s. */
  meets,
  /** s ⊆ e. */
  encloses,
  /** e ⊆ s. */
  within,
  /** e ⊆ s, touching none of its sides. */
  strictlyWithin,
  /** e = s. */
  equals,
}

/** Whether box `i` of `boxes` passes `test` against the search box. */
export function passes(
  test: BoxTest,
  boxes: Float64Array,
  i: number,
  search: Float64Array,
  space: BoxSpace = PLANE,
): boolean {
  if (space !== PLANE) return passesOnEachAxis(test, boxes, i, search, space.dims);
  switch (test) {
    case BoxTest.meets:
      return meets(boxes, i, search, 0);
    case BoxTest.encloses:
      return covers(boxes, i, search, 0);
    case BoxTest.within:
      return covers(search, 0, boxes, i);
    case BoxTest.strictlyWithin:
      return coversStrictly(search, 0, boxes, i);
    case BoxTest.equals:
      return equals(boxes, i, search, 0);
  }
}

/** An axis on which the search box is unbounded both ways is left out of every test. */
function passesOnEachAxis(
  test: BoxTest,
  boxes: Float64Array,
  i: number,
  search: Float64Array,
  dims: number,
): boolean {
  for (let axis = 0, at = 2 * dims * i; axis < dims; axis++, at++) {
    const from = search[axis];
    const to = search[axis + dims];
    if (from === -Infinity && to === Infinity) continue;
    if (!intervalPasses(test, boxes[at], boxes[at + dims], from, to)) return false;
  }
  return true;
}

function intervalPasses(
  test: BoxTest,
  low: number,
  high: number,
  from: number,
  to: number,
): boolean {
  switch (test) {
    case BoxTest.meets:
      return low <= to && high >= from;
    case BoxTest.encloses:
      return low <= from && high >= to;
    case BoxTest.within:
      return from <= low && to >= high;
    case BoxTest.strictlyWithin:
      return from < low && to > high;
    case BoxTest.equals:
      return low === from && high === to;
  }
}

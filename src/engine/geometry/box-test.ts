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
): boolean {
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

/** The split of Beckmann, Kriegel, Schneider and Seeger 1990, section 4.2. */
import { defineSplit } from '../../engine/contracts/split.js';
import type { BoxSpace } from '../../engine/geometry/box-space.js';
import { orderBySide } from '../../engine/tree/box/order.js';
import { type Division, enclosePrefixes, encloseSuffixes, inAnySpace } from './split.js';

/** The entries sorted by one side. A cut at k makes the boxes `before` k − 1 and `after` k. */
interface Sorting {
  order: Int32Array;
  before: Float64Array;
  after: Float64Array;
}

/** By side, the arrays for `before` and `after`. They are reused, as allocating them is slow. */
const rooms: [before: Float64Array, after: Float64Array][] = [];

/** Valid until the next sorting by that side. */
function sortedBy(boxes: Float64Array, count: number, side: number, space: BoxSpace): Sorting {
  const order = orderBySide(boxes, count, side, space.width);
  const length = space.width * count;
  if (!(rooms[side]?.[0].length >= length)) {
    rooms[side] = [new Float64Array(length), new Float64Array(length)];
  }
  const [before, after] = rooms[side];
  enclosePrefixes(boxes, order, before, space);
  encloseSuffixes(boxes, order, after, space);
  return { order, before, after };
}

/** By lower side, then by upper side. For points the two are the same. */
function sortingsAlong(
  boxes: Float64Array,
  count: number,
  axis: number,
  space: BoxSpace,
): Sorting[] {
  const { dims, width } = space;
  const byLower = sortedBy(boxes, count, axis, space);
  let flat = 0;
  while (flat < count && boxes[width * flat + axis] === boxes[width * flat + axis + dims]) flat++;
  return [byLower, flat === count ? byLower : sortedBy(boxes, count, axis + dims, space)];
}

function perimeterSum(
  sortings: Sorting[],
  count: number,
  minimum: number,
  space: BoxSpace,
): number {
  let sum = 0;
  for (const { before, after } of sortings) {
    for (let cut = minimum; cut <= count - minimum; cut++) {
      sum += space.perimeter(before, cut - 1) + space.perimeter(after, cut);
    }
  }
  return sum;
}

export function rstarSplit(
  boxes: Float64Array,
  count: number,
  minimum: number,
  space: BoxSpace,
): Division {
  // ChooseSplitAxis: the least sum of perimeters over all its cuts.
  let sortings = sortingsAlong(boxes, count, 0, space);
  let leastSum = perimeterSum(sortings, count, minimum, space);
  for (let axis = 1; axis < space.dims; axis++) {
    const along = sortingsAlong(boxes, count, axis, space);
    const sum = perimeterSum(along, count, minimum, space);
    if (sum < leastSum) [sortings, leastSum] = [along, sum];
  }

  // ChooseSplitIndex: the least overlap, then the least area.
  let best = { order: sortings[0].order, cut: minimum };
  let leastOverlap = Infinity;
  let leastArea = Infinity;
  let leastMargin = 0;
  for (let cut = minimum; cut <= count - minimum; cut++) {
    for (const { order, before, after } of sortings) {
      const shared = space.overlap(before, cut - 1, after, cut);
      if (!(shared <= leastOverlap)) continue;
      const total = space.area(before, cut - 1) + space.area(after, cut);
      const margin = space.tieMargin(before, cut - 1) + space.tieMargin(after, cut);
      if (
        shared < leastOverlap ||
        total < leastArea ||
        (total === leastArea && margin < leastMargin)
      ) {
        best = { order, cut };
        leastOverlap = shared;
        leastArea = total;
        leastMargin = margin;
      }
    }
  }
  return best;
}

export default defineSplit({
  name: 'rstartree',
  version: 1,
  paper: 'Beckmann, Kriegel, Schneider and Seeger, "The R*-tree", SIGMOD 1990',
  spelling: { text: 'RSTARTREE SPLIT' },
  ...inAnySpace(rstarSplit),
});

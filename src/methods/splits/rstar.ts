/** The split of Beckmann, Kriegel, Schneider and Seeger 1990, section 4.2. */
import { defineSplit } from '../../engine/contracts/split.js';
import { area, overlap, perimeter } from '../../engine/geometry/box.js';
import { orderBySide } from '../../engine/tree/box/order.js';
import { type Division, enclosePrefixes, encloseSuffixes } from './split.js';

/** The entries sorted by one side. A cut at k makes the boxes `before` k − 1 and `after` k. */
interface Sorting {
  order: Int32Array;
  before: Float64Array;
  after: Float64Array;
}

function sortedBy(boxes: Float64Array, count: number, side: number): Sorting {
  const order = orderBySide(boxes, count, side);
  const before = new Float64Array(4 * count);
  const after = new Float64Array(4 * count);
  enclosePrefixes(boxes, order, before);
  encloseSuffixes(boxes, order, after);
  return { order, before, after };
}

/** By lower side, then by upper side. For points the two are the same. */
function sortingsAlong(boxes: Float64Array, count: number, axis: number): Sorting[] {
  const byLower = sortedBy(boxes, count, axis);
  let flat = 0;
  while (flat < count && boxes[4 * flat + axis] === boxes[4 * flat + axis + 2]) flat++;
  return [byLower, flat === count ? byLower : sortedBy(boxes, count, axis + 2)];
}

function perimeterSum(sortings: Sorting[], count: number, minimum: number): number {
  let sum = 0;
  for (const { before, after } of sortings) {
    for (let cut = minimum; cut <= count - minimum; cut++) {
      sum += perimeter(before, cut - 1) + perimeter(after, cut);
    }
  }
  return sum;
}

export function rstarSplit(boxes: Float64Array, count: number, minimum: number): Division {
  // ChooseSplitAxis
  const x = sortingsAlong(boxes, count, 0);
  const y = sortingsAlong(boxes, count, 1);
  const sortings = perimeterSum(y, count, minimum) < perimeterSum(x, count, minimum) ? y : x;

  // ChooseSplitIndex
  let best = { order: sortings[0].order, cut: minimum };
  let leastOverlap = Infinity;
  let leastArea = Infinity;
  for (let cut = minimum; cut <= count - minimum; cut++) {
    for (const { order, before, after } of sortings) {
      const shared = overlap(before, cut - 1, after, cut);
      const total = area(before, cut - 1) + area(after, cut);
      if (shared < leastOverlap || (shared === leastOverlap && total < leastArea)) {
        best = { order, cut };
        leastOverlap = shared;
        leastArea = total;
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
  create: () => rstarSplit,
});

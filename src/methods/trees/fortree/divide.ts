import { centre, clear, extend, perimeter } from '../../../engine/geometry/box.js';
import { orderBy, storedOrder } from '../../../engine/tree/box/order.js';
import { evenStart } from '../../../engine/tree/bulk/level-plan.js';

/**
 * Orders `count` boxes so that cutting the order into even shares, at `evenStart`, gives compact
 * nodes. The shares are halved again and again, each time along the axis that leaves the two sides
 * the smaller perimeter, as in the R*-tree's split.
 */
export function divideEvenly(boxes: Float64Array, count: number, shares: number): Int32Array {
  const order = storedOrder(count);
  const halve = (firstShare: number, endShare: number): void => {
    if (endShare - firstShare < 2) return;
    const middleShare = (firstShare + endShare) >> 1;
    const start = evenStart(count, shares, firstShare);
    const cut = evenStart(count, shares, middleShare) - start;
    const part = order.subarray(start, evenStart(count, shares, endShare));
    const byX = byCentre(boxes, part, 0);
    const byY = byCentre(boxes, part, 1);
    part.set(perimeters(boxes, byY, cut) < perimeters(boxes, byX, cut) ? byY : byX);
    halve(firstShare, middleShare);
    halve(middleShare, endShare);
  };
  halve(0, shares);
  return order;
}

function byCentre(boxes: Float64Array, part: Int32Array, axis: 0 | 1): Int32Array {
  const centres = new Float64Array(part.length);
  for (let i = 0; i < part.length; i++) centres[i] = centre(boxes, part[i], axis);
  const order = orderBy(centres, part.length);
  for (let i = 0; i < part.length; i++) order[i] = part[order[i]];
  return order;
}

const sides = new Float64Array(8);

function perimeters(boxes: Float64Array, order: Int32Array, cut: number): number {
  clear(sides, 0);
  clear(sides, 1);
  for (let i = 0; i < order.length; i++) extend(sides, i < cut ? 0 : 1, boxes, order[i]);
  return perimeter(sides, 0) + perimeter(sides, 1);
}

import type { Box } from '../../contracts/paged-tree.js';

/** Puts into `into` what `box` has in common with box `i` of `boxes`. */
export function intersect(box: Box, boxes: Float64Array, i: number, into: Box): void {
  for (let low = 0; low < 2; low++) {
    into[low] = Math.max(box[low], boxes[4 * i + low]);
    into[low + 2] = Math.min(box[low + 2], boxes[4 * i + low + 2]);
  }
}

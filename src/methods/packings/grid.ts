import { centre } from '../../engine/geometry/box.js';

/** Of a cell's number on each axis. A place on a curve has twice as many, which a double holds. */
export const CELL_BITS = 26;
const CELLS = 2 ** CELL_BITS;

/** Where the centre of `box` lies on one axis of a grid over `extent`. */
export function cellOf(box: Float64Array, extent: Float64Array, axis: number): number {
  // Halved, so that no difference overflows.
  const low = extent[axis] / 2;
  const cell = Math.floor(
    ((centre(box, 0, axis) / 2 - low) / (extent[axis + 2] / 2 - low)) * CELLS,
  );
  // Written so that the NaN of a flat extent gives cell 0.
  return cell > 0 ? Math.min(cell, CELLS - 1) : 0;
}

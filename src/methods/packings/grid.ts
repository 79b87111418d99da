/** The grid over the data, whose cells the Hilbert and Z-order packings number along their curves. */

/** A double holds a place on a curve of this many bits, which the axes share. */
const PLACE_BITS = 52;

/** The bits of a cell's number on each axis. */
export function cellBits(dims: number): number {
  return Math.floor(PLACE_BITS / dims);
}

export const CELL_BITS = cellBits(2);

/** Where the centre of `box` lies on one axis of a grid over `extent`. */
export function cellOf(
  box: Float64Array,
  extent: Float64Array,
  axis: number,
  bits = CELL_BITS,
): number {
  const cells = 1 << bits;
  const upper = axis + (box.length >> 1);
  // Halved, so that no difference overflows.
  const centre = box[axis] / 2 + box[upper] / 2;
  const low = extent[axis] / 2;
  const cell = Math.floor(((centre / 2 - low) / (extent[upper] / 2 - low)) * cells);
  // Written so that the NaN of a flat extent gives cell 0.
  return cell > 0 ? Math.min(cell, cells - 1) : 0;
}

/**
 * Puts into `cells` the cell of the centre of `box` on each axis along which `extent` is not flat,
 * and returns how many those are. A curve through a flat axis would leave the data and jump.
 */
export function findCells(box: Float64Array, extent: Float64Array, cells: Int32Array): number {
  const dims = cells.length;
  const bits = cellBits(dims);
  let axes = 0;
  for (let axis = 0; axis < dims; axis++) {
    if (extent[axis] < extent[axis + dims]) cells[axes++] = cellOf(box, extent, axis, bits);
  }
  return axes;
}

/** The bits of the first `axes` cells in turn, from the highest. */
export function interleaveCells(cells: Int32Array, axes: number): number {
  let place = 0;
  for (let bit = cellBits(cells.length) - 1; bit >= 0; bit--) {
    for (let axis = 0; axis < axes; axis++) place = 2 * place + ((cells[axis] >> bit) & 1);
  }
  return place;
}

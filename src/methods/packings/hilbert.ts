import { type SortKey, definePacking } from '../../engine/contracts/packing.js';
import { ALL_DIMENSIONS } from '../../engine/geometry/box-space.js';
import { hilbertValue } from '../../engine/geometry/hilbert-curve.js';
import { CELL_BITS, cellBits, cellOf, findCells, interleaveCells } from './grid.js';

/** `hilbertValue` takes 32 bits an axis. The leading bits of its result are the place on our grid. */
const SPARE_BITS = 32 - CELL_BITS;
const value = new Uint32Array(2);

const place: SortKey = (box, extent) => {
  hilbertValue(
    cellOf(box, extent, 0) << SPARE_BITS,
    cellOf(box, extent, 1) << SPARE_BITS,
    value,
    0,
  );
  return value[0] * 2 ** (32 - 2 * SPARE_BITS) + (value[1] >>> (2 * SPARE_BITS));
};

/** Beyond the plane, after Skilling, "Programming the Hilbert curve", 2004. */
function placeInSpace(dims: number): SortKey {
  const cells = new Int32Array(dims);
  const top = 1 << (cellBits(dims) - 1);
  return (box, extent) => {
    const axes = findCells(box, extent, cells);
    // From the coarsest level down, undo each cell's mirroring and exchange of axes.
    for (let bit = top; bit > 1; bit >>= 1) {
      for (let axis = 0; axis < axes; axis++) {
        const mirrors = (cells[axis] & bit) !== 0;
        const flips = (bit - 1) & (mirrors ? -1 : cells[0] ^ cells[axis]);
        cells[0] ^= flips;
        if (!mirrors) cells[axis] ^= flips;
      }
    }
    // What is left is the Gray code of the place.
    for (let axis = 1; axis < axes; axis++) cells[axis] ^= cells[axis - 1];
    let carried = 0;
    for (let bit = top; bit > 1; bit >>= 1) if (cells[axes - 1] & bit) carried ^= bit - 1;
    for (let axis = 0; axis < axes; axis++) cells[axis] ^= carried;
    return interleaveCells(cells, axes);
  };
}

/** By the place of each centre on a Hilbert curve over the data. */
export default definePacking({
  name: 'hilbert',
  version: 1,
  paper: 'Kamel and Faloutsos, "On packing R-trees", CIKM 1993',
  dimensions: ALL_DIMENSIONS,
  create: ({ dimensions }) => ({ keys: [dimensions === 2 ? place : placeInSpace(dimensions)] }),
});

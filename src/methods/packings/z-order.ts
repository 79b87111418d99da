import { type SortKey, definePacking } from '../../engine/contracts/packing.js';
import { ALL_DIMENSIONS } from '../../engine/geometry/box-space.js';
import { interleave } from '../../engine/geometry/morton.js';
import { CELL_BITS, cellOf, findCells, interleaveCells } from './grid.js';

/** Integer operations have 32 bits, so the cells are interleaved in two halves. */
const HALF_BITS = CELL_BITS / 2;
const LOW_HALF = 2 ** HALF_BITS - 1;

const place: SortKey = (box, extent) => {
  const x = cellOf(box, extent, 0);
  const y = cellOf(box, extent, 1);
  const high = interleave(x >> HALF_BITS, y >> HALF_BITS);
  return high * 2 ** CELL_BITS + interleave(x & LOW_HALF, y & LOW_HALF);
};

function placeInSpace(dims: number): SortKey {
  const cells = new Int32Array(dims);
  return (box, extent) => interleaveCells(cells, findCells(box, extent, cells));
}

/** By the interleaved bits of each centre's coordinates, on a grid over the data. */
export default definePacking({
  name: 'z_order',
  version: 1,
  paper:
    'Morton, "A computer oriented geodetic data base and a new technique in file sequencing", 1966',
  dimensions: ALL_DIMENSIONS,
  create: ({ dimensions }) => ({ keys: [dimensions === 2 ? place : placeInSpace(dimensions)] }),
});

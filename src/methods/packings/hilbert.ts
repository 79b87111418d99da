import { type SortKey, definePacking } from '../../engine/contracts/packing.js';
import { hilbertValue } from '../../engine/geometry/hilbert-curve.js';
import { CELL_BITS, cellOf } from './grid.js';

/** The curve has 32 bits an axis. Its leading bits are the place on the coarser one. */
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

/** By the place of each centre on a Hilbert curve over the data. */
export default definePacking({
  name: 'hilbert',
  version: 1,
  paper: 'Kamel and Faloutsos, "On packing R-trees", CIKM 1993',
  create: () => ({ keys: [place] }),
});

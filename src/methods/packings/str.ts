import { type SortKey, definePacking } from '../../engine/contracts/packing.js';
import { ALL_DIMENSIONS, boxSpace } from '../../engine/geometry/box-space.js';

/** Sort-tile-recursive: slices by the centres' x, each sorted by y, and so on for further axes. */
export default definePacking({
  name: 'str',
  version: 1,
  paper:
    'Leutenegger, Lopez and Edgington, "STR: a simple and efficient algorithm for R-tree packing", ICDE 1997',
  dimensions: ALL_DIMENSIONS,
  create({ dimensions }) {
    const space = boxSpace(dimensions);
    const keys = Array.from(
      { length: dimensions },
      (_, axis): SortKey =>
        (box) =>
          space.centre(box, 0, axis),
    );
    return { keys, ignoresExtent: true };
  },
});

import { type SortKey, definePacking } from '../../engine/contracts/packing.js';
import { centre } from '../../engine/geometry/box.js';

const centreAlong =
  (axis: number): SortKey =>
  (box) =>
    centre(box, 0, axis);

/** Sort-tile-recursive: vertical slices by the centres' x, each sorted by y. */
export default definePacking({
  name: 'str',
  version: 1,
  paper:
    'Leutenegger, Lopez and Edgington, "STR: a simple and efficient algorithm for R-tree packing", ICDE 1997',
  create: () => ({ keys: [centreAlong(0), centreAlong(1)], ignoresExtent: true }),
});

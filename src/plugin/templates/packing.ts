/**
 * A packing: the order in which a bulk build fills an R-tree's nodes. This one cuts space into
 * strips and runs through them as a plough does, up one and down the next.
 */
import { definePacking, integer } from 'pg-festival/plugin';

export default definePacking({
  name: 'plough',
  version: 1,
  paper: 'Unpublished.',
  parameters: {
    strips: { kind: integer(1), default: 32, meaning: 'How many strips space is cut into.' },
  },
  create({ parameters: { strips }, dimensions }) {
    /** Where a box's centre lies in the extent of all the data: from 0 to 1. */
    function share(box: Float64Array, extent: Float64Array, axis: number): number {
      // Halving first keeps the largest coordinates from overflowing.
      const centre = box[axis] / 4 + box[dimensions + axis] / 4;
      const [low, high] = [extent[axis] / 2, extent[dimensions + axis] / 2];
      return high > low ? (centre - low) / (high - low) : 0;
    }

    // The objects are sorted by this number, which must not be NaN.
    function place(box: Float64Array, extent: Float64Array): number {
      const strip = Math.min(strips - 1, Math.floor(strips * share(box, extent, 0)));
      const along = share(box, extent, 1);
      return 2 * strip + (strip % 2 === 0 ? along : 1 - along);
    }

    // With one key for each axis, the build would tile the nodes as STR does.
    return { keys: [place] };
  },
});

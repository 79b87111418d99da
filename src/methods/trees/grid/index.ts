/**
 * The grid file. A single directory array can grow with the square of the buckets on skewed data.
 * So a directory that outgrows its page is cut in two, each with scales of its own, and a coarser
 * grid above finds them. Splitting and merging are in ../points/partition-tree.ts.
 */
import { defineTree } from '../../../plugin/index.js';
import { LINKS } from '../points/buckets.js';
import { spanOf, stepsTo } from '../points/coordinates.js';
import { PartitionTree } from '../points/partition-tree.js';
import type { Cut } from '../points/regions.js';
import { GRID_PAGE, bucketAt, encode, open, sizeOf } from './grid-page.js';

/**
 * The first boundary above `low` and up to `high` that halving the number line again and again
 * would reach, and the length of the halves at that time.
 */
function firstHalving(low: number, high: number): { at: number; step: number } {
  if (low === high) return { at: low, step: 0 };
  if (low < 0 && high >= 0) return { at: 0, step: Infinity };
  let step = 2 ** Math.min(1023, Math.ceil(Math.log2(Math.max(-low, high))));
  while (stepsTo(high, step) * step <= low) step /= 2;
  return { at: stepsTo(high, step) * step, step };
}

/** Halves the bucket's longer side. Neighbours choose the same boundaries, which keeps scales short. */
function cutPoints(coordinates: Float64Array): Cut | null {
  const [x, y] = [0, 1].map((axis) => firstHalving(...spanOf(coordinates, axis)));
  if (x.step === 0 && y.step === 0) return null;
  return x.step >= y.step ? { axis: 0, at: x.at } : { axis: 1, at: y.at };
}

export default defineTree({
  name: 'grid',
  version: 1,
  paper:
    'Nievergelt, Hinterberger and Sevcik, "The grid file: an adaptable, symmetric multikey file ' +
    'structure", TODS 1984',
  pointsOnly: true,
  packsInBulk: true,
  leaf: { width: 2, own: LINKS },
  inner: GRID_PAGE,
  create: (parts) =>
    new PartitionTree(parts, {
      balance: 0.1,
      cutPoints,
      load: (regions) => sizeOf(regions) / parts.pages.innerCapacity,
      encode,
      open,
      childAt(page, point) {
        parts.compared(1);
        return bucketAt(page, point);
      },
    }),
});

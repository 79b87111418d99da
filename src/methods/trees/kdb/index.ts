/**
 * The k-d-B-tree. A region page lists disjoint boxes, each with its child, and a point page lists
 * points. Splitting, forced splits and reorganisation are in ../points/partition-tree.ts.
 */
import { type PagedTreeParts, defineTree } from '../../../plugin/index.js';
import { LINKS } from '../points/buckets.js';
import { along, select, spanOf } from '../points/coordinates.js';
import { PartitionTree, type Scheme } from '../points/partition-tree.js';
import type { Cut } from '../points/regions.js';

/** Across the wider spread, at the median, or at the rank that leaves whole pages on both sides. */
function cutPoints(coordinates: Float64Array, perPage: number): Cut | null {
  const [width, height] = [0, 1].map((axis) => spanOf(coordinates, axis)).map(([a, b]) => b - a);
  if (width === 0 && height === 0) return null;
  const axis = width >= height ? 0 : 1;
  const values = along(coordinates, axis);
  const pages = Math.ceil(values.length / perPage);
  const rank = Math.floor((values.length * (pages >> 1)) / pages);
  const pivot = select(values, rank);

  // Equal values stay together, on the side that brings the cut nearer to the rank.
  let [less, more, before, after] = [0, 0, -Infinity, Infinity];
  for (const value of values) {
    if (value < pivot) {
      less++;
      if (value > before) before = value;
    } else if (value > pivot) {
      more++;
      if (value < after) after = value;
    }
  }
  const cutsBefore = more === 0 || (less > 0 && rank - less <= values.length - more - rank);
  const [low, high] = cutsBefore ? [before, pivot] : [pivot, after];
  const middle = low / 2 + high / 2;
  return { axis, at: low < middle && middle < high ? middle : high };
}

/** Robinson's region pages: a list of boxes, which is scanned. */
function regionPages({ pages, compared }: Pick<PagedTreeParts, 'pages' | 'compared'>): Scheme {
  return {
    balance: 0.3,
    cutPoints,
    load: (regions) => regions.length / pages.innerCapacity,

    encode(regions, page) {
      for (const { id, sides } of regions) page.add(id, sides);
    },

    open({ count, refs, values }, contents) {
      const { window } = contents;
      for (let i = 0; i < count; i++) {
        // A region does not include its high sides, though a closed box would.
        if (window && (window[0] === values[4 * i + 2] || window[1] === values[4 * i + 3]))
          continue;
        contents.child(refs[i], values, 4 * i);
      }
    },

    childAt({ id, count, refs, values }, point) {
      const [x, y] = [point[0], point[1]];
      for (let i = 0, at = 0; i < count; i++, at += 4) {
        if (x < values[at] || y < values[at + 1] || x >= values[at + 2] || y >= values[at + 3]) {
          continue;
        }
        compared(i + 1);
        return refs[i];
      }
      throw pages.damaged(id, 'has regions that leave a gap');
    },
  };
}

export default defineTree({
  name: 'kdb',
  version: 1,
  paper:
    'Robinson, "The K-D-B-tree: a search structure for large multidimensional dynamic indexes", ' +
    'SIGMOD 1981',
  pointsOnly: true,
  packsInBulk: true,
  leaf: { width: 2, own: LINKS },
  inner: { width: 4 },
  create: (parts) => new PartitionTree(parts, regionPages(parts)),
});

import type { Entries } from '../../../engine/node/entries.js';

/**
 * The entry that needs the least area enlargement to cover box `j` of `added`, then the smallest,
 * then the first. This is the hottest loop of an insertion, hence the spelt-out arithmetic.
 */
export function leastEnlarged({ boxes, count }: Entries, added: Float64Array, j: number): number {
  const minX = added[4 * j];
  const minY = added[4 * j + 1];
  const maxX = added[4 * j + 2];
  const maxY = added[4 * j + 3];
  let best = 0;
  let bestGrowth = Infinity;
  let bestArea = Infinity;
  for (let at = 0, end = 4 * count; at < end; at += 4) {
    const left = boxes[at];
    const bottom = boxes[at + 1];
    const right = boxes[at + 2];
    const top = boxes[at + 3];
    const area = (right - left) * (top - bottom);
    const width = (right > maxX ? right : maxX) - (left < minX ? left : minX);
    const height = (top > maxY ? top : maxY) - (bottom < minY ? bottom : minY);
    const growth = width * height - area;
    if (growth <= bestGrowth && (growth < bestGrowth || area < bestArea)) {
      best = at;
      bestGrowth = growth;
      bestArea = area;
    }
  }
  return best >> 2;
}

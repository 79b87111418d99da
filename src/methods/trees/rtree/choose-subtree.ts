import { findLeastEnlarged } from '../../../engine/geometry/box-scan.js';
import { PLANE } from '../../../engine/geometry/box-space.js';
import type { Entries } from '../../../engine/node/entries.js';

/** As a share of a node's capacity. Below this, copying its page for SIMD costs more than it saves. */
const FEWEST_FOR_SIMD = 1 / 4;

/**
 * The entry that needs the least area enlargement to cover box `j` of `added`, then the smallest,
 * then the first. This is the hottest loop of an insertion, hence the spelt-out arithmetic.
 */
export function leastEnlarged(node: Entries, added: Float64Array, j: number): number {
  if (node.shape.space !== PLANE) return leastEnlargedInSpace(node, added, j);
  const { boxes, count } = node;
  if (count > FEWEST_FOR_SIMD * node.refs.length) return findLeastEnlarged(boxes, count, added, j);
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

/** Beyond the plane: the least growth in volume, then in margin; then the least volume, and margin. */
function leastEnlargedInSpace(
  { boxes, count, shape }: Entries,
  added: Float64Array,
  j: number,
): number {
  const { space } = shape;
  let best = 0;
  let bestGrowth = Infinity;
  let bestStretch = Infinity;
  for (let i = 0; i < count; i++) {
    const growth = space.enlargement(boxes, i, added, j);
    if (growth > bestGrowth) continue;
    const stretch = space.tieGrowth(boxes, i, added, j);
    const lead =
      growth - bestGrowth ||
      stretch - bestStretch ||
      space.area(boxes, i) - space.area(boxes, best) ||
      space.tieMargin(boxes, i) - space.tieMargin(boxes, best);
    if (lead < 0) {
      best = i;
      bestGrowth = growth;
      bestStretch = stretch;
    }
  }
  return best;
}

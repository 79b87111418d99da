/** The two entries with which a split opens its groups: Guttman's PickSeeds and LinearPickSeeds. */
import { type BoxSpace, PLANE } from '../../engine/geometry/box-space.js';
import { area, enclose, jointArea } from '../../engine/geometry/box.js';
import { mostWastefulPair } from './quadratic-picks.js';

export type Seeds = [first: number, second: number];

/** The area of the box around two entries, less their own. */
function waste(boxes: Float64Array, i: number, j: number): number {
  return jointArea(boxes, i, boxes, j) - area(boxes, i) - area(boxes, j);
}

/** For each entry, a waste that no pair with it exceeds, even after rounding, which is monotonic. */
function wasteCeilings(boxes: Float64Array, count: number): number[] {
  const whole = new Float64Array(4);
  enclose(whole, 0, boxes, count);
  let widest = 0;
  let tallest = 0;
  for (let at = 0; at < 4 * count; at += 4) {
    widest = Math.max(widest, boxes[at + 2] - boxes[at]);
    tallest = Math.max(tallest, boxes[at + 3] - boxes[at + 1]);
  }
  const ceilings: number[] = [];
  for (let i = 0; i < count; i++) {
    const width = Math.max(widest, whole[2] - boxes[4 * i], boxes[4 * i + 2] - whole[0]);
    const height = Math.max(tallest, whole[3] - boxes[4 * i + 1], boxes[4 * i + 3] - whole[1]);
    ceilings.push(width * height - area(boxes, i));
  }
  return ceilings;
}

/** The entries that may be in the most wasteful pair: usually the few near the node's corners. */
function seedCandidates(boxes: Float64Array, count: number): number[] {
  const ceilings = wasteCeilings(boxes, count);
  let outermost = 0;
  for (let i = 1; i < count; i++) if (ceilings[i] > ceilings[outermost]) outermost = i;
  let reached = -Infinity;
  for (let i = 0; i < count; i++) {
    const wasted = waste(boxes, Math.min(i, outermost), Math.max(i, outermost));
    if (i !== outermost && wasted > reached) reached = wasted;
  }
  const candidates: number[] = [];
  for (let i = 0; i < count; i++) if (!(ceilings[i] < reached)) candidates.push(i);
  return candidates;
}

/** PickSeeds beyond the plane: the pair that would waste the most volume, and then margin. */
function seedsInSpace(boxes: Float64Array, count: number, space: BoxSpace): Seeds {
  let seeds: Seeds = [0, 1];
  let most = -Infinity;
  let mostMargin = -Infinity;
  for (let a = 0; a < count; a++) {
    const own = space.area(boxes, a);
    for (let b = a + 1; b < count; b++) {
      const wasted = space.jointArea(boxes, a, boxes, b) - own - space.area(boxes, b);
      if (wasted < most) continue;
      const margin = space.tieGrowth(boxes, a, boxes, b) - space.tieMargin(boxes, b);
      if ((wasted - most || margin - mostMargin) > 0)
        [seeds, most, mostMargin] = [[a, b], wasted, margin];
    }
  }
  return seeds;
}

/** PickSeeds: the first pair that would waste the most area in one node. */
export function quadraticSeeds(boxes: Float64Array, count: number, space: BoxSpace = PLANE): Seeds {
  if (space !== PLANE) return seedsInSpace(boxes, count, space);
  return mostWastefulPair(boxes, count, seedCandidates(boxes, count));
}

/** The distance from one entry's upper side to another's lower side, over the node's extent. */
export function separation(
  boxes: Float64Array,
  [low, high]: Seeds,
  axis: number,
  whole: Float64Array,
): number {
  const width = whole.length;
  const upper = axis + width / 2;
  const extent = whole[upper] - whole[axis];
  return extent === 0
    ? 0
    : Math.abs(boxes[width * high + axis] - boxes[width * low + upper]) / extent;
}

/** The entry with the lowest upper side and the one with the highest lower side. */
function extremes(
  boxes: Float64Array,
  count: number,
  axis: number,
  { dims, width }: BoxSpace,
): Seeds {
  let low = 0;
  let high = 0;
  for (let i = 1; i < count; i++) {
    if (boxes[width * i + axis + dims] < boxes[width * low + axis + dims]) low = i;
    if (boxes[width * i + axis] > boxes[width * high + axis]) high = i;
  }
  return [low, high];
}

/** LinearPickSeeds: the extremes of the axis on which their separation is greatest. */
export function linearSeeds(boxes: Float64Array, count: number, space: BoxSpace): Seeds {
  const whole = new Float64Array(space.width);
  space.enclose(whole, 0, boxes, count);
  let seeds: Seeds = [0, 1];
  let greatest = 0;
  for (let axis = 0; axis < space.dims; axis++) {
    const pair = extremes(boxes, count, axis, space);
    const apart = separation(boxes, pair, axis, whole);
    if (pair[0] !== pair[1] && apart > greatest) [seeds, greatest] = [pair, apart];
  }
  return seeds;
}

/** The quadratic and linear splits of Guttman 1984, sections 3.5.2 and 3.5.3. */
import { defineSplit } from '../../engine/contracts/split.js';
import { type BoxSpace, PLANE } from '../../engine/geometry/box-space.js';
import { area, enclose, jointArea } from '../../engine/geometry/box.js';
import { storedOrder } from '../../engine/tree/box/order.js';
import { mostWastefulPair, unassigned } from './quadratic-picks.js';
import { type Division, Groups, inAnySpace } from './split.js';

type Seeds = [first: number, second: number];

function waste(boxes: Float64Array, i: number, j: number): number {
  return jointArea(boxes, i, boxes, j) - area(boxes, i) - area(boxes, j);
}

/** For each entry, a waste that no pair with it can exceed. Rounding is monotonic, so it is exact. */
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

/** LinearPickSeeds. */
function linearSeeds(boxes: Float64Array, count: number, space: BoxSpace): Seeds {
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

/** The group enlarged less by the entry, then the smaller, then the emptier, then the first. */
export function preferredGroup(groups: Groups, boxes: Float64Array, entry: number): number {
  const { bounds, sizes, space } = groups;
  const lead =
    space.enlargement(bounds, 0, boxes, entry) - space.enlargement(bounds, 1, boxes, entry) ||
    space.tieGrowth(bounds, 0, boxes, entry) - space.tieGrowth(bounds, 1, boxes, entry) ||
    space.area(bounds, 0) - space.area(bounds, 1) ||
    space.tieMargin(bounds, 0) - space.tieMargin(bounds, 1) ||
    sizes[0] - sizes[1];
  return lead > 0 ? 1 : 0;
}

/** Opens two groups with the seeds, and lists the other entries in stored order. */
function sow(
  boxes: Float64Array,
  count: number,
  seeds: Seeds,
  space: BoxSpace,
): [Groups, Int32Array] {
  const groups = new Groups(boxes, count, space);
  groups.add(0, seeds[0]);
  groups.add(1, seeds[1]);
  const rest = storedOrder(count);
  for (const seed of [Math.max(...seeds), Math.min(...seeds)]) rest.copyWithin(seed, seed + 1);
  return [groups, rest.subarray(0, count - 2)];
}

export function linearSplit(
  boxes: Float64Array,
  count: number,
  minimum: number,
  space: BoxSpace,
): Division {
  const [groups, rest] = sow(boxes, count, linearSeeds(boxes, count, space), space);
  for (const entry of rest) {
    const needy = groups.needingTheRest(minimum);
    groups.add(needy >= 0 ? needy : preferredGroup(groups, boxes, entry), entry);
  }
  return groups.division();
}

export function quadraticSplit(
  boxes: Float64Array,
  count: number,
  minimum: number,
  space: BoxSpace,
): Division {
  const [groups, entries] = sow(boxes, count, quadraticSeeds(boxes, count, space), space);
  const rest = unassigned(boxes, entries, space);
  rest.measure(groups.bounds, 0);
  rest.measure(groups.bounds, 1);
  while (rest.count > 0 && groups.needingTheRest(minimum) < 0) {
    const entry = rest.takeNext();
    const group = preferredGroup(groups, boxes, entry);
    const grows = !space.covers(groups.bounds, group, boxes, entry);
    groups.add(group, entry);
    if (grows) rest.measure(groups.bounds, group);
  }
  const needy = groups.needingTheRest(minimum);
  for (let k = 0; k < rest.count; k++) groups.add(needy, rest.entries[k]);
  return groups.division();
}

const PAPER = 'Guttman, "R-trees: a dynamic index structure for spatial searching", SIGMOD 1984';

export const linear = defineSplit({
  name: 'linear',
  version: 1,
  paper: PAPER,
  spelling: { text: 'LINEAR' },
  ...inAnySpace(linearSplit),
});

export const quadratic = defineSplit({
  name: 'quadratic',
  version: 1,
  paper: PAPER,
  spelling: { text: 'QUADRATIC' },
  ...inAnySpace(quadraticSplit),
});

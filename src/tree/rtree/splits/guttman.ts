/** The quadratic and linear splits of Guttman 1984, sections 3.5.2 and 3.5.3. */
import { area, covers, enclose, enlargement, jointArea } from '../../../geometry/box.js';
import { storedOrder } from '../../box/order.js';
import { type Division, Groups } from './split.js';

type Seeds = [first: number, second: number];

/** PickSeeds: the first pair that would waste the most area in one node. */
export function quadraticSeeds(boxes: Float64Array, count: number): Seeds {
  let first = 0;
  let second = 1;
  let most = -Infinity;
  for (let i = 0; i < count; i++) {
    const own = area(boxes, i);
    for (let j = i + 1; j < count; j++) {
      const waste = jointArea(boxes, i, boxes, j) - own - area(boxes, j);
      if (waste > most) {
        most = waste;
        first = i;
        second = j;
      }
    }
  }
  return [first, second];
}

/** The distance from one entry's upper side to another's lower side, over the node's extent. */
export function separation(
  boxes: Float64Array,
  [low, high]: Seeds,
  axis: number,
  whole: Float64Array,
): number {
  const extent = whole[axis + 2] - whole[axis];
  return extent === 0 ? 0 : Math.abs(boxes[4 * high + axis] - boxes[4 * low + axis + 2]) / extent;
}

/** The entry with the lowest upper side and the one with the highest lower side. */
function extremes(boxes: Float64Array, count: number, axis: number): Seeds {
  let low = 0;
  let high = 0;
  for (let i = 1; i < count; i++) {
    if (boxes[4 * i + axis + 2] < boxes[4 * low + axis + 2]) low = i;
    if (boxes[4 * i + axis] > boxes[4 * high + axis]) high = i;
  }
  return [low, high];
}

/** LinearPickSeeds. */
function linearSeeds(boxes: Float64Array, count: number): Seeds {
  const whole = new Float64Array(4);
  enclose(whole, 0, boxes, count);
  let seeds: Seeds = [0, 1];
  let greatest = 0;
  for (let axis = 0; axis < 2; axis++) {
    const pair = extremes(boxes, count, axis);
    const apart = separation(boxes, pair, axis, whole);
    if (pair[0] !== pair[1] && apart > greatest) [seeds, greatest] = [pair, apart];
  }
  return seeds;
}

/** The group enlarged less by the entry, then the smaller, then the emptier, then the first. */
export function preferredGroup(groups: Groups, boxes: Float64Array, entry: number): number {
  const { bounds, sizes } = groups;
  const lead =
    enlargement(bounds, 0, boxes, entry) - enlargement(bounds, 1, boxes, entry) ||
    area(bounds, 0) - area(bounds, 1) ||
    sizes[0] - sizes[1];
  return lead > 0 ? 1 : 0;
}

/** Opens two groups with the seeds, and lists the other entries in stored order. */
function sow(boxes: Float64Array, count: number, seeds: Seeds): [Groups, Int32Array] {
  const groups = new Groups(boxes, count);
  groups.add(0, seeds[0]);
  groups.add(1, seeds[1]);
  const rest = storedOrder(count);
  for (const seed of [Math.max(...seeds), Math.min(...seeds)]) rest.copyWithin(seed, seed + 1);
  return [groups, rest.subarray(0, count - 2)];
}

export function linearSplit(boxes: Float64Array, count: number, minimum: number): Division {
  const [groups, rest] = sow(boxes, count, linearSeeds(boxes, count));
  for (const entry of rest) {
    const needy = groups.needingTheRest(minimum);
    groups.add(needy >= 0 ? needy : preferredGroup(groups, boxes, entry), entry);
  }
  return groups.division();
}

/** PickNext: the place in `rest` of the last entry whose two enlargements differ most. */
function pickNext(growth: Float64Array, rest: Int32Array, left: number): number {
  let next = 0;
  let most = 0;
  for (let k = 0; k < left; k++) {
    const difference = Math.abs(growth[2 * rest[k]] - growth[2 * rest[k] + 1]);
    if (difference >= most) {
      most = difference;
      next = k;
    }
  }
  return next;
}

export function quadraticSplit(boxes: Float64Array, count: number, minimum: number): Division {
  const [groups, rest] = sow(boxes, count, quadraticSeeds(boxes, count));
  const { bounds } = groups;
  let left = rest.length;

  // Each entry's enlargement of each group, worked out again only when that group's box grows.
  const growth = new Float64Array(2 * count);
  const measure = (group: number, entries: number): void => {
    for (let k = 0; k < entries; k++) {
      growth[2 * rest[k] + group] = enlargement(bounds, group, boxes, rest[k]);
    }
  };
  measure(0, left);
  measure(1, left);

  while (left > 0 && groups.needingTheRest(minimum) < 0) {
    const next = pickNext(growth, rest, left);
    const entry = rest[next];
    rest.copyWithin(next, next + 1, left--);
    const group = preferredGroup(groups, boxes, entry);
    const grows = !covers(bounds, group, boxes, entry);
    groups.add(group, entry);
    if (grows) measure(group, left);
  }
  const needy = groups.needingTheRest(minimum);
  for (let k = 0; k < left; k++) groups.add(needy, rest[k]);
  return groups.division();
}

/** The quadratic and linear splits of Guttman 1984, sections 3.5.2 and 3.5.3. */
import { defineSplit } from '../../engine/contracts/split.js';
import type { BoxSpace } from '../../engine/geometry/box-space.js';
import { storedOrder } from '../../engine/tree/box/order.js';
import { unassigned } from './quadratic-picks.js';
import { type Seeds, linearSeeds, quadraticSeeds } from './seeds.js';
import { type Division, Groups, inAnySpace } from './split.js';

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
function openGroups(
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

/** After the seeds, the entries join their preferred groups in stored order. */
function linearSplit(
  boxes: Float64Array,
  count: number,
  minimum: number,
  space: BoxSpace,
): Division {
  const [groups, rest] = openGroups(boxes, count, linearSeeds(boxes, count, space), space);
  for (const entry of rest) {
    const needy = groups.needingTheRest(minimum);
    groups.add(needy >= 0 ? needy : preferredGroup(groups, boxes, entry), entry);
  }
  return groups.division();
}

/** After the seeds, the entry with the strongest preference joins its group first (PickNext). */
function quadraticSplit(
  boxes: Float64Array,
  count: number,
  minimum: number,
  space: BoxSpace,
): Division {
  const [groups, entries] = openGroups(boxes, count, quadraticSeeds(boxes, count, space), space);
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

export const PAPER =
  'Guttman, "R-trees: a dynamic index structure for spatial searching", SIGMOD 1984';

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

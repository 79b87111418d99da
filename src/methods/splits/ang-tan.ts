/**
 * Ang and Tan's split sends each entry to the nearer of the node's two sides on an axis. It takes
 * the axis with the most even groups, then the least overlap, then the least area.
 */
import { defineSplit } from '../../engine/contracts/split.js';
import type { BoxSpace } from '../../engine/geometry/box-space.js';
import { orderBy } from '../../engine/tree/box/order.js';
import { type Division, Groups, inAnySpace } from './split.js';

/** How the entries fall along one axis. */
class Sides {
  /** 0 for an entry nearer the node's lower side, else 1. */
  private readonly groupOf: Uint8Array;
  private readonly sizes = [0, 0];

  constructor(
    private readonly boxes: Float64Array,
    private readonly count: number,
    private readonly axis: number,
    private readonly whole: Float64Array,
    private readonly space: BoxSpace,
  ) {
    this.groupOf = new Uint8Array(count);
    for (let i = 0; i < count; i++) {
      this.groupOf[i] = this.distance(i, 0) < this.distance(i, 1) ? 0 : 1;
      this.sizes[this.groupOf[i]]++;
    }
  }

  largerSize(): number {
    return Math.max(...this.sizes);
  }

  overlapAcross(): number {
    const { boxes, count, groupOf, space } = this;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      if (groupOf[i] === 1) continue;
      for (let j = 0; j < count; j++)
        if (groupOf[j] === 1) sum += space.overlap(boxes, i, boxes, j);
    }
    return sum;
  }

  total(measure: 'area' | 'tieMargin'): number {
    const { bounds, sizes, space } = this.groups();
    return (
      (sizes[0] > 0 ? space[measure](bounds, 0) : 0) +
      (sizes[1] > 0 ? space[measure](bounds, 1) : 0)
    );
  }

  /** Brings a short group up to `minimum` with the entries nearest its side. */
  fill(group: number, minimum: number): void {
    const { count, groupOf, sizes } = this;
    if (sizes[group] >= minimum) return;
    const distances = new Float64Array(count).map((_, i) => this.distance(i, group));
    for (const entry of orderBy(distances, count)) {
      if (groupOf[entry] === group) continue;
      groupOf[entry] = group;
      sizes[1 - group]--;
      if (++sizes[group] === minimum) return;
    }
  }

  groups(): Groups {
    const groups = new Groups(this.boxes, this.count, this.space);
    this.groupOf.forEach((group, entry) => groups.add(group, entry));
    return groups;
  }

  private distance(entry: number, group: number): number {
    const side = this.axis + this.space.dims * group;
    return Math.abs(this.boxes[this.space.width * entry + side] - this.whole[side]);
  }
}

function angTanSplit(
  boxes: Float64Array,
  count: number,
  minimum: number,
  space: BoxSpace,
): Division {
  const whole = new Float64Array(space.width);
  space.enclose(whole, 0, boxes, count);
  let sides = new Sides(boxes, count, 0, whole, space);
  for (let axis = 1; axis < space.dims; axis++) {
    const other = new Sides(boxes, count, axis, whole, space);
    const lead =
      sides.largerSize() - other.largerSize() ||
      sides.overlapAcross() - other.overlapAcross() ||
      sides.total('area') - other.total('area') ||
      sides.total('tieMargin') - other.total('tieMargin');
    if (lead > 0) sides = other;
  }
  sides.fill(0, minimum);
  sides.fill(1, minimum);
  return sides.groups().division();
}

export default defineSplit({
  name: 'angtan',
  version: 1,
  paper: 'Ang and Tan, "New linear node splitting algorithm for R-trees", SSD 1997',
  spelling: { text: 'ANGTAN SPLIT' },
  ...inAnySpace(angTanSplit),
});

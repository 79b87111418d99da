import { defineSplit } from '../../engine/contracts/split.js';
import { area, enclose, overlap } from '../../engine/geometry/box.js';
import { orderBy } from '../../engine/tree/box/order.js';
import { type Division, Groups } from './split.js';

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
    const { boxes, count, groupOf } = this;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      if (groupOf[i] === 1) continue;
      for (let j = 0; j < count; j++) if (groupOf[j] === 1) sum += overlap(boxes, i, boxes, j);
    }
    return sum;
  }

  totalArea(): number {
    const { bounds, sizes } = this.groups();
    return (sizes[0] > 0 ? area(bounds, 0) : 0) + (sizes[1] > 0 ? area(bounds, 1) : 0);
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
    const groups = new Groups(this.boxes, this.count);
    this.groupOf.forEach((group, entry) => groups.add(group, entry));
    return groups;
  }

  private distance(entry: number, group: number): number {
    const side = this.axis + 2 * group;
    return Math.abs(this.boxes[4 * entry + side] - this.whole[side]);
  }
}

export function angTanSplit(boxes: Float64Array, count: number, minimum: number): Division {
  const whole = new Float64Array(4);
  enclose(whole, 0, boxes, count);
  const [x, y] = [0, 1].map((axis) => new Sides(boxes, count, axis, whole));
  const lead =
    x.largerSize() - y.largerSize() ||
    x.overlapAcross() - y.overlapAcross() ||
    x.totalArea() - y.totalArea();
  const sides = lead > 0 ? y : x;
  sides.fill(0, minimum);
  sides.fill(1, minimum);
  return sides.groups().division();
}

export default defineSplit({
  name: 'angtan',
  version: 1,
  paper: 'Ang and Tan, "New linear node splitting algorithm for R-trees", SSD 1997',
  spelling: { text: 'ANGTAN SPLIT' },
  create: () => angTanSplit,
});

/**
 * Greene's split sorts the entries along the axis on which Guttman's quadratic seeds lie farthest
 * apart, and halves them. Of an odd number, the middle one joins the half that it enlarges less.
 */
import { defineSplit } from '../../engine/contracts/split.js';
import type { BoxSpace } from '../../engine/geometry/box-space.js';
import { orderBySide } from '../../engine/tree/box/order.js';
import { preferredGroup } from './guttman.js';
import { quadraticSeeds, separation } from './seeds.js';
import { type Division, Groups, inAnySpace } from './split.js';

function greeneSplit(
  boxes: Float64Array,
  count: number,
  _minimum: number,
  space: BoxSpace,
): Division {
  const { dims, width } = space;
  const whole = new Float64Array(width);
  space.enclose(whole, 0, boxes, count);
  const [a, b] = quadraticSeeds(boxes, count, space);
  const separations = Array.from({ length: dims }, (_, axis) => {
    const low = boxes[width * b + axis + dims] < boxes[width * a + axis + dims] ? b : a;
    const high = boxes[width * b + axis] > boxes[width * a + axis] ? b : a;
    return separation(boxes, [low, high], axis, whole);
  });
  const widest = separations.reduce(
    (best, apart, axis) => (apart > separations[best] ? axis : best),
    0,
  );
  const order = orderBySide(boxes, count, widest, width);

  const half = count >> 1;
  if (count === 2 * half) return { order, cut: half };
  const groups = new Groups(boxes, count, space);
  for (let k = 0; k < half; k++) {
    groups.add(0, order[k]);
    groups.add(1, order[half + 1 + k]);
  }
  return { order, cut: preferredGroup(groups, boxes, order[half]) === 0 ? half + 1 : half };
}

export default defineSplit({
  name: 'greene',
  version: 1,
  paper:
    'Greene, "An implementation and performance analysis of spatial data access methods", 1989',
  spelling: { text: 'GREENE SPLIT' },
  ...inAnySpace(greeneSplit),
});

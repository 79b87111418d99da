import { defineSplit } from '../../engine/contracts/split.js';
import { enclose } from '../../engine/geometry/box.js';
import { orderBySide } from '../../engine/tree/box/order.js';
import { preferredGroup, quadraticSeeds, separation } from './guttman.js';
import { type Division, Groups } from './split.js';

export function greeneSplit(boxes: Float64Array, count: number): Division {
  const whole = new Float64Array(4);
  enclose(whole, 0, boxes, count);
  const [a, b] = quadraticSeeds(boxes, count);
  const [alongX, alongY] = [0, 1].map((axis) => {
    const low = boxes[4 * b + axis + 2] < boxes[4 * a + axis + 2] ? b : a;
    const high = boxes[4 * b + axis] > boxes[4 * a + axis] ? b : a;
    return separation(boxes, [low, high], axis, whole);
  });
  const order = orderBySide(boxes, count, alongY > alongX ? 1 : 0);

  const half = count >> 1;
  if (count === 2 * half) return { order, cut: half };
  const groups = new Groups(boxes, count);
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
  create: () => greeneSplit,
});

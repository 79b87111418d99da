/** An R-tree split: sort the entries along the node's longest side, and cut at the widest gap. */
import { decimal, defineSplit } from 'pg-festival/plugin';

export default defineSplit({
  name: 'widest_gap',
  version: 1,
  paper: 'Unpublished.',
  dimensions: [2, 3, 4],
  parameters: {
    balance: { kind: decimal(0, 0.5), default: 0, meaning: 'The least share of each group.' },
  },
  // `create` returns the split, which is called for each node that overflows.
  create({ parameters, dimensions }) {
    return (boxes, count, minimum) => {
      // Entry i has its lower corner and then its upper one, from boxes[2 * dimensions * i] on.
      const centre = (i: number, axis: number): number =>
        boxes[2 * dimensions * i + axis] / 2 + boxes[2 * dimensions * i + dimensions + axis] / 2;

      let best = { order: [] as number[], axis: 0, length: -1 };
      for (let axis = 0; axis < dimensions; axis++) {
        const order = [...Array(count).keys()].sort((a, b) => centre(a, axis) - centre(b, axis));
        const length = centre(order[count - 1], axis) - centre(order[0], axis);
        if (length > best.length) best = { order, axis, length };
      }
      const { order, axis } = best;

      // The first `cut` entries of `order` make one group. Neither may have fewer than `minimum`.
      const least = Math.max(minimum, Math.floor(parameters.balance * count));
      const gapAt = (k: number): number => centre(order[k], axis) - centre(order[k - 1], axis);
      let cut = count >> 1;
      for (let other = least; other <= count - least; other++) {
        if (gapAt(other) > gapAt(cut)) cut = other;
      }
      return { order, cut };
    };
  },
});

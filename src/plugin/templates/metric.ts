/**
 * A metric for the M-tree: the Canberra distance, which weighs each difference by the size of the
 * two values. Small coordinates then matter as much as large ones.
 */
import { defineMetric } from 'pg-festival/plugin';

export default defineMetric({
  name: 'canberra',
  version: 1,
  paper: 'Lance and Williams, "Mixed-data classificatory programs I", 1967.',
  create({ dimensions }) {
    return {
      // The vectors begin at a[i] and b[j]. The tree skips nodes by the triangle inequality, so
      // a distance that breaks it loses answers. `plugin check` looks for three vectors that do.
      distance(a, i, b, j) {
        let sum = 0;
        for (let axis = 0; axis < dimensions; axis++) {
          // Halving keeps the largest values from overflowing.
          const [x, y] = [a[i + axis] / 2, b[j + axis] / 2];
          if (x !== y) sum += Math.abs(x - y) / (Math.abs(x) + Math.abs(y));
        }
        return sum;
      },
    };
  },
});

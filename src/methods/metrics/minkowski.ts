/** The distances of the norms L1, L2 and L∞. */
import { type Distance, type Metric, defineMetric } from '../../engine/contracts/metric.js';

const PAPER = 'Minkowski, Geometrie der Zahlen';
/** A power of two, so that scaling by it is exact. */
const RESCALE = 2 ** 600;

const norm = (distance: Distance): Metric => ({ distance, clampsAlong: () => true });

export const l1 = defineMetric({
  name: 'l1',
  version: 1,
  paper: PAPER,
  spelling: { text: 'L1' },
  create: ({ dimensions }) =>
    norm((a, i, b, j) => {
      let sum = 0;
      for (let d = 0; d < dimensions; d++) sum += Math.abs(a[i + d] - b[j + d]);
      return sum;
    }),
});

function sumOfSquares(dimensions: number): Distance {
  return (a, i, b, j) => {
    let sum = 0;
    for (let d = 0; d < dimensions; d++) {
      const difference = a[i + d] - b[j + d];
      sum += difference * difference;
    }
    return sum;
  };
}

/** Its first loop is that of `sumOfSquares`, written out because this is the M-tree's hottest call. */
function euclidean(dimensions: number): Distance {
  return (a, i, b, j) => {
    let sum = 0;
    for (let d = 0; d < dimensions; d++) {
      const difference = a[i + d] - b[j + d];
      sum += difference * difference;
    }
    if (sum > 1e-290 && sum < Infinity) return Math.sqrt(sum);
    // The squares overflowed or may have vanished.
    const scale = sum < 1 ? RESCALE : 1 / RESCALE;
    sum = 0;
    for (let d = 0; d < dimensions; d++) {
      const difference = (a[i + d] - b[j + d]) * scale;
      sum += difference * difference;
    }
    return Math.sqrt(sum) / scale;
  };
}

export const l2 = defineMetric({
  name: 'l2',
  version: 1,
  paper: PAPER,
  spelling: { text: 'L2' },
  isEuclidean: true,
  create: ({ dimensions }) => norm(euclidean(dimensions)),
});

/** Squares break the triangle inequality, so the tree is that of L2 and only queries see them. */
export const squaredL2 = defineMetric({
  name: 'squared_l2',
  version: 1,
  paper: PAPER,
  spelling: { text: 'SQUARED_L2' },
  create: ({ dimensions }) => ({
    ...norm(euclidean(dimensions)),
    squared: sumOfSquares(dimensions),
  }),
});

export const linf = defineMetric({
  name: 'linf',
  version: 1,
  paper: PAPER,
  spelling: { text: 'LINF' },
  create: ({ dimensions }) =>
    norm((a, i, b, j) => {
      let most = 0;
      for (let d = 0; d < dimensions; d++) most = Math.max(most, Math.abs(a[i + d] - b[j + d]));
      return most;
    }),
});

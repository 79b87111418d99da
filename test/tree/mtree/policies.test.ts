import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Random } from '../../../src/engine/core/random.js';
import { DISTRIBUTIONS } from '../../../src/methods/trees/mtree/distributions.js';
import metrics from '../../../src/methods/metrics/index.js';
import { PROMOTIONS } from '../../../src/methods/trees/mtree/promotions.js';
import { Quantiser } from '../../../src/methods/trees/mtree/quantiser.js';

const HALF_CIRCLE = Math.PI * 6_371_008.8;

test.each([
  ['L2', [1, 2], [4, 6], 5],
  ['L1', [1, 2], [4, 6], 7],
  ['LINF', [1, 2], [4, 6], 4],
  ['L2', [3e300, 0], [0, 4e300], 5e300],
  ['L2', [3e-300, 0], [0, 4e-300], 5e-300],
  ['HAVERSINE', [0, 0], [0, 90], HALF_CIRCLE / 2],
  ['HAVERSINE', [179, 0], [-179, 0], HALF_CIRCLE / 90],
  ['HAVERSINE', [10, 60], [-170, 60], HALF_CIRCLE / 3],
  ['HAVERSINE', [0, 30], [180, -30 + 1e-7], HALF_CIRCLE * (1 - 1e-7 / 180)],
] as const)('%s from %j to %j is %d', (metric, a, b, expected) => {
  const method = metrics.find(({ spelling }) => spelling.text === metric);
  const between = method.create({ parameters: {}, dimensions: 2 }).distance;
  const distance = between(Float64Array.from(a), 0, Float64Array.from(b), 0);
  expect(distance / expected).toBeCloseTo(1, 13);
});

describe('quantisation', () => {
  test.each([
    [2, 1],
    [256, 1],
    [257, 2],
    [65_536, 2],
    [65_537, 3],
    [2 ** 24 + 1, 4],
  ])('%d steps take %d bytes', (steps, bytes) => {
    expect(new Quantiser({ min: 0, max: 1, steps }).bytes).toBe(bytes);
  });

  test('a value becomes the nearest step', () => {
    const tenths = new Quantiser({ min: 0, max: 1, steps: 11 });
    const rounded = [0, 0.26, 0.34, 0.96].map((value) => tenths.valueAt(tenths.stepOf(value)));
    expect(rounded).toEqual([0, 0.3, 0.3, 1]);
  });

  test.each([
    [-Number.MAX_VALUE, Number.MAX_VALUE, 2 ** 31 - 1],
    [0.1, 0.7, 2 ** 32],
    [1e12, 1e12 + 1, 250],
  ])('steps from %d to %d survive being decoded and encoded', (min, max, steps) => {
    const quantiser = new Quantiser({ min, max, steps });
    fc.assert(
      fc.property(fc.double({ min: 0, max: 1, noNaN: true }), fc.nat(200), (share, back) => {
        const step = Math.max(0, Math.round((1 - share) * (steps - 1)) - back);
        return quantiser.stepOf(quantiser.valueAt(step)) === step;
      }),
      { seed: 1 },
    );
  });
});

describe('splits', () => {
  const onLine = (points: number[], minimum: number, routing: number | null = null) => ({
    count: points.length,
    minimum,
    parentDistances:
      routing === null ? null : Float64Array.from(points, (x) => Math.abs(x - routing)),
    reachFrom: (i: number) => Float64Array.from(points, (x) => Math.abs(x - points[i])),
    random: new Random(points[0]),
  });
  const lines = fc.array(fc.integer({ min: 0, max: 60 }), { minLength: 8, maxLength: 16 });

  test('mM_RAD is as good as distributing around every pair', () => {
    fc.assert(
      fc.property(lines, fc.integer({ min: 2, max: 4 }), (points, minimum) => {
        const { reachFrom } = onLine(points, minimum);
        const largerRadius = (i: number, j: number) => {
          const reaches = [reachFrom(i), reachFrom(j)];
          const sides = DISTRIBUTIONS.HYPERPLANE(reaches[0], reaches[1], minimum);
          return Math.max(...points.map((_, k) => reaches[sides[k]][k]));
        };
        const all = points.flatMap((_, j) => points.slice(0, j).map((_, i) => largerRadius(i, j)));
        return largerRadius(...PROMOTIONS.MMRAD(onLine(points, minimum))) === Math.min(...all);
      }),
      { seed: 2 },
    );
  });

  test('M_LB_DIST keeps the routing object and adds the farthest entry', () => {
    expect(PROMOTIONS.MLB_DIST(onLine([5, 1, 9, 7], 2, 7))).toEqual([3, 1]);
    expect(PROMOTIONS.MLB_DIST(onLine([4, 1, 9, 7], 2))).toEqual([0, 2]);
  });

  test('every promotion gives two different entries', () => {
    fc.assert(
      fc.property(lines, fc.constantFrom(...Object.values(PROMOTIONS)), (points, promote) => {
        const [first, second] = promote(onLine(points, 2));
        return first !== second && first in points && second in points;
      }),
      { seed: 3 },
    );
  });

  test.each([
    ['HYPERPLANE', [0, 1, 2, 3, 8, 9], 2, '000011'],
    ['HYPERPLANE', [0, 1, 3, 2, 1, 9], 2, '001001'],
    ['HYPERPLANE', [4, 4, 4, 4, 4, 4], 2, '000111'],
    ['BALANCED', [0, 1, 2, 3, 8, 9], 2, '000111'],
    ['BALANCED', [4, 4, 4, 4, 4, 4], 2, '000111'],
  ] as const)('%s shares %j between its ends, at least %d each', (name, points, least, sides) => {
    const { reachFrom } = onLine([...points], least);
    expect(DISTRIBUTIONS[name](reachFrom(0), reachFrom(5), least).join('')).toBe(sides);
  });
});

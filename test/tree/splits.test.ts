import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Random } from '../../src/engine/core/random.js';
import { area, clear, extend, jointArea } from '../../src/engine/geometry/box.js';
import { quadraticSeeds } from '../../src/methods/splits/seeds.js';
import { unassigned } from '../../src/methods/splits/quadratic-picks.js';
import { PLANE } from '../../src/engine/geometry/box-space.js';
import { SPLITS } from './splits.js';
import { DATA, boxBetween } from './box-fixtures.js';

function divide(split: string, boxes: ArrayLike<number>[], minimum: number) {
  const flat = Float64Array.from(boxes.flatMap((box) => Array.from(box)));
  const { order, cut } = SPLITS[split](flat, boxes.length, minimum);
  return [[...order.subarray(0, cut)], [...order.subarray(cut)]];
}

const points = (text: string) =>
  text.split(' ').map((point) => `${point},${point}`.split(',').map(Number));

test.each(Object.keys(SPLITS))('%s keeps every entry and fills both groups', (split) => {
  const data = fc.constantFrom(...Object.values(DATA));
  fc.assert(
    fc.property(fc.integer(), data, fc.integer({ min: 4, max: 20 }), (seed, objects, count) => {
      const random = new Random(seed);
      const minimum = 2 + random.below((count >> 1) - 1);
      const boxes = Array.from({ length: count }, () => objects(random));
      const groups = divide(split, boxes, minimum);
      expect(groups.flat().sort((a, b) => a - b)).toEqual([...boxes.keys()]);
      expect(Math.min(groups[0].length, groups[1].length)).toBeGreaterThanOrEqual(minimum);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test.each([
  ['QUADRATIC', 'takes the most decided entry next', '0,0 10,10 4,4 1,1 8,8', '0,3,2 | 1,4'],
  ['QUADRATIC', 'takes the last of equal entries', '1,1 1,1 1,1 1,1 1,1', '0,4,2 | 1,3'],
  ['QUADRATIC', 'leaves a short group the rest', '0,0 10,10 1,1 2,2 3,3', '0,2,3 | 1,4'],
  ['LINEAR', 'assigns in stored order', '10,10 0,0 4,4 1,1 8,8', '1,2,3 | 0,4'],
  ['LINEAR', 'opens with the first two of equal entries', '1,1 1,1 1,1 1,1', '0,2 | 1,3'],
  ['LINEAR', 'skips a flat axis', '0,5 0,9 0,1 0,2', '2,0 | 1,3'],
  ['GREENE SPLIT', 'prefers x', '0,0 9,9 1,8 8,1', '0,2 | 3,1'],
  ['GREENE SPLIT', 'sorts by y if x is flat', '0,0 0,9 0,8 0,1', '0,3 | 2,1'],
  ['GREENE SPLIT', 'gives the middle to the nearer half', '0,0 1,1 7,7 8,8 9,9', '0,1 | 2,3,4'],
  ['ANGTAN SPLIT', 'takes the more even axis', '0,0 1,9 2,1 9,8', '0,2 | 1,3'],
  ['ANGTAN SPLIT', 'breaks a tie by area', '0,0 1,9 8,1 9,9', '0,2 | 1,3'],
  ['ANGTAN SPLIT', 'fills a short group', '0,0 3,3 1,1 2,2 20,20', '0,2,3 | 1,4'],
  ['RSTARTREE SPLIT', 'takes the axis of least perimeter', '0,0 1,9 2,1 3,8', '0,2 | 3,1'],
  ['RSTARTREE SPLIT', 'breaks an overlap tie by area', '0,0 1,1 2,2 8,8 9,9', '0,1,2 | 3,4'],
  ['RSTARTREE SPLIT', 'then prefers a small first group', '0,0 1,1 2,2 3,3 4,4', '0,1 | 2,3,4'],
])('%s %s', (split, _, entries, groups) => {
  expect(divide(split, points(entries), 2).join(' | ')).toBe(groups);
});

test.each(Object.keys(DATA))(
  'the quadratic seeds of %s boxes are those of trying all pairs',
  (data) => {
    const random = new Random(4);
    for (let round = 0; round < 50; round++) {
      const count = 4 + random.below(12);
      const objects = () => (round % 2 ? DATA[data](random) : boxBetween(() => random.below(9)));
      const boxes = Float64Array.from(Array.from({ length: count }, () => [...objects()]).flat());
      let [wanted, most] = [[0, 1], -Infinity];
      for (let i = 0; i < count; i++) {
        for (let j = i + 1; j < count; j++) {
          const waste = jointArea(boxes, i, boxes, j) - area(boxes, i) - area(boxes, j);
          if (waste > most) [wanted, most] = [[i, j], waste];
        }
      }
      expect(quadraticSeeds(boxes, count)).toEqual(wanted);
    }
  },
);

test.each(Object.keys(DATA))('PickNext with SIMD takes %s boxes in the plain order', (data) => {
  const random = new Random(5);
  for (let round = 0; round < 30; round++) {
    const count = 4 + random.below(40);
    const objects = () => (round % 2 ? DATA[data](random) : boxBetween(() => random.below(9)));
    const boxes = Float64Array.from(Array.from({ length: count }, () => [...objects()]).flat());
    const bounds = boxes.slice(0, 8);
    const left = Array.from({ length: count - 2 }, (_, k) => k + 2);
    const rest = unassigned(boxes, Int32Array.from(left), PLANE);
    const growth = (group: number, entry: number) =>
      jointArea(bounds, group, boxes, entry) - area(bounds, group);
    while (left.length > 0) {
      rest.measure(bounds, 0);
      rest.measure(bounds, 1);
      const differences = left.map((entry) => Math.abs(growth(0, entry) - growth(1, entry)));
      const most = Math.max(...differences.filter((each) => each >= 0));
      const [wanted] = left.splice(Math.max(0, differences.lastIndexOf(most)), 1);
      expect([rest.takeNext(), ...rest.entries.subarray(0, rest.count)]).toEqual([wanted, ...left]);
      extend(bounds, random.below(2), boxes, wanted);
    }
  }
});

describe('the exponential split', () => {
  const bounds = new Float64Array(8);
  function totalArea(boxes: Float64Array[], groupOf: (entry: number) => number) {
    clear(bounds, 0);
    clear(bounds, 1);
    boxes.forEach((box, entry) => extend(bounds, groupOf(entry), box, 0));
    return area(bounds, 0) + area(bounds, 1);
  }
  function areaOfSplit(split: string, boxes: Float64Array[], minimum: number) {
    const [, second] = divide(split, boxes, minimum);
    return totalArea(boxes, (entry) => Number(second.includes(entry)));
  }

  const SHAPES: Record<string, (random: Random) => Float64Array> = {
    'small boxes': DATA.scattered,
    'large boxes with many ties': (random) => boxBetween(() => random.below(6)),
    'a cluster with outliers': (random) => {
      const spread = random.below(3) === 0 ? 40 : 6;
      const [x, y] = [0, 1].map(() => random.below(spread) - spread / 2);
      return Float64Array.of(x, y, x + random.below(2), y + random.below(2));
    },
  };

  test.each(Object.keys(SHAPES))('equals trying every division of %s', (shape) => {
    const random = new Random(11);
    for (let round = 0; round < 150; round++) {
      const count = 4 + random.below(7);
      const minimum = 2 + random.below((count >> 1) - 1);
      const boxes = Array.from({ length: count }, () => SHAPES[shape](random));
      let least = Infinity;
      for (let subset = 0; subset < 1 << (count - 1); subset++) {
        const size = subset.toString(2).replaceAll('0', '').length;
        if (size < minimum || count - size < minimum) continue;
        const total = totalArea(boxes, (entry) => (subset >> entry) & 1);
        if (total < least) least = total;
      }
      expect(areaOfSplit('EXPONENTIAL', boxes, minimum)).toBe(least);
    }
  });

  test.each(Object.keys(SHAPES))('loses to no other split on a full node of %s', (shape) => {
    const random = new Random(12);
    const boxes = Array.from({ length: 114 }, () => SHAPES[shape](random));
    const areas = Object.keys(SPLITS).map((split) => areaOfSplit(split, boxes, 46));
    expect(areaOfSplit('EXPONENTIAL', boxes, 46)).toBe(Math.min(...areas));
  });
});

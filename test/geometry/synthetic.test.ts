/** Each distribution against what its definition implies. Tolerances are four standard errors. */
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { DISTRIBUTIONS, KNOBS, shapesOf } from '../../src/engine/geometry/distributions.js';
import { drawerOf, type Recipe } from '../../src/engine/geometry/synthetic.js';

const N = 20_000;
const USUAL = Object.fromEntries(Object.entries(KNOBS).map(([name, { usual }]) => [name, usual]));

function generate(distribution, changes = {}, first = 1) {
  const shape = shapesOf(distribution)[0];
  const recipe = { distribution, shape, rows: N, seed: 1, ...USUAL, ...changes } as Recipe;
  const [draw, out] = [drawerOf(recipe), new Float64Array(4)];
  return Array.from({ length: recipe.rows - first + 1 }, (_, i) => {
    draw(first + i, out);
    return [out[0], out[1], out[2], out[3]];
  });
}

const total = (values) => values.reduce((sum, value) => sum + Number(value), 0);

function expectMean(values, expected) {
  const mean = total(values) / values.length;
  const error = Math.sqrt(total(values.map((value) => (value - mean) ** 2))) / values.length;
  expect(Math.abs(mean - expected)).toBeLessThan(4 * error);
}
const expectOf = (rows, value, expected) => expectMean(rows.map(value), expected);

/** Kolmogorov and Smirnov's test, at the level of 0.1%. */
function expectUniform(values) {
  const sorted = Float64Array.from(values).sort();
  const gap = sorted.reduce((most, v, i) => Math.max(most, Math.abs(v - i / sorted.length)), 0);
  expect(gap * Math.sqrt(sorted.length)).toBeLessThan(1.95);
}

test('uniform: on each axis, and independent of the other, the last row and the last seed', () => {
  const [rows, others] = [generate('uniform'), generate('uniform', { seed: 2 })];
  for (const axis of [0, 1]) expectUniform(rows.map((row) => row[axis]));
  expectOf(rows, ([x, y]) => (x - 0.5) * (y - 0.5), 0);
  expectOf(rows, ([x], i) => (x - 0.5) * (rows.at(i - 1)![0] - 0.5), 0);
  expectOf(rows, ([x], i) => (x - 0.5) * (others[i][0] - 0.5), 0);
  expect(new Set([...rows, ...others].map(([x]) => x)).size).toBe(2 * N);
});

test('gaussian: normal around the centre, with a deviation of 0.1', () => {
  const rows = generate('gaussian').map(([x, y]) => [(x - 0.5) / 0.1, (y - 0.5) / 0.1]);
  for (const axis of [0, 1]) {
    [0, 1, 0, 3].forEach((moment, i) => expectOf(rows, (row) => row[axis] ** (i + 1), moment));
  }
  expectUniform(rows.map(([x, y]) => Math.exp(-(x * x + y * y) / 2)));
  expectUniform(rows.map(([x, y]) => Math.atan2(y, x) / 2 / Math.PI + 0.5));
});

test.each([
  [0.5, 0.5],
  [0.2, 0.1],
])('diagonal: a share of %d on the line, the rest in a buffer of %d', (percentage, buffer) => {
  const rows = generate('diagonal', { percentage, buffer });
  const sigma = buffer / 5;
  // Near the ends a point off the line may leave the square, with the chance √2 E|d|.
  const kept = (1 - percentage) * (1 - (2 * sigma) / Math.sqrt(Math.PI));
  expectOf(rows, ([x, y]) => x === y, percentage / (percentage + kept));
  expectUniform(rows.filter(([x, y]) => x === y).map(([x]) => x));
  const middle = rows.filter(([x, y]) => x !== y && Math.abs(x + y - 1) < 0.4);
  expectOf(middle, ([x, y]) => x - y, 0);
  expectOf(middle, ([x, y]) => (x - y) ** 2 / 2, sigma ** 2);
});

test('sierpinski: the corners, and then halfway to one, with chances 2/5, 2/5 and 1/5', () => {
  const rows = generate('sierpinski');
  const corners = rows.slice(0, 3).map(([x, y]) => [x, y]);
  expect(corners.flat()).toEqual([0, 0, 1, 0, 0.5, Math.sqrt(3) / 2]);
  const aims = rows.slice(3).map(([x, y], i) => {
    const [lastX, lastY] = rows[i + 2];
    return corners.findIndex(([a, b]) => Math.hypot(2 * x - lastX - a, 2 * y - lastY - b) < 1e-12);
  });
  expect(aims.includes(-1)).toBe(false);
  [0.4, 0.4, 0.2].forEach((chance, corner) => expectOf(aims, (aim) => aim === corner, chance));
});

test.each([
  [0.2, 10],
  [0.7, 4],
])('bit: a 1 with the chance %d in each of %d digits', (probability, digits) => {
  const rows = generate('bit', { probability, digits });
  const wholes = rows.flatMap(([x, y]) => [x * 2 ** digits, y * 2 ** digits]);
  expect(wholes.every(Number.isInteger)).toBe(true);
  for (let i = 0; i < digits; i++) expectOf(wholes, (whole) => (whole >> i) & 1, probability);
  expectOf(wholes, (whole) => (whole & 3) === 3, probability ** 2);
});

const area = ([left, bottom, right, top]) => (right - left) * (top - bottom);

test('parcel: undithered boxes tile the square', () => {
  const cases = [
    fc.integer({ min: 1, max: 100 }),
    fc.integer({ min: 0, max: 5 }),
    fc.nat(),
  ] as const;
  fc.assert(
    fc.property(...cases, (rows, tenths, seed) => {
      const boxes = generate('parcel', { rows, split_range: tenths / 10, dither: 0, seed });
      const overlap = (a, b) =>
        [0, 1].every((i) => Math.min(a[i + 2], b[i + 2]) - Math.max(a[i], b[i]) > 1e-12);
      expect(total(boxes.map(area))).toBeCloseTo(1, 10);
      expect(boxes.some((a, i) => boxes.slice(0, i).some((b) => overlap(a, b)))).toBe(false);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('parcel: the longer side is cut within split_range, and boxes shrink by up to dither', () => {
  const shares = Array.from({ length: 2000 }, (_, seed) =>
    area(generate('parcel', { rows: 2, split_range: 0.2, dither: 0, seed })[0] as never),
  );
  expectUniform(shares.map((share) => (share - 0.2) / 0.6));
  const boxes = generate('parcel', { rows: 128 * 128 });
  for (const i of [0, 1])
    expectUniform(boxes.map((box) => (1 - 128 * (box[i + 2] - box[i])) / 0.5));
});

test('boxes lie around the points, with half-sides uniform up to max_size', () => {
  const [points, boxes] = [generate('bit'), generate('bit', { shape: 'box', max_size: 0.03 })];
  for (const i of [0, 1]) {
    expectUniform(boxes.map((box) => (box[i + 2] - box[i]) / 2 / 0.03));
    expect(boxes.every((b, row) => Math.abs(b[i] + b[i + 2] - 2 * points[row][i]) < 1e-12)).toBe(
      true,
    );
  }
  expectOf(boxes, area, 0.03 ** 2);
});

test.each(DISTRIBUTIONS)('%s stays in the unit square, and can begin at any row', (name) => {
  const rows = generate(name, { rows: 2000, buffer: 5 });
  expect(rows.flat().every((value) => value >= 0 && value <= 1)).toBe(true);
  expect(generate(name, { rows: 2000, buffer: 5 }, 1990)).toEqual(rows.slice(1989));
});

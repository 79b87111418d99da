/** Z-order over a square of 2²⁶ cells a side, so that a Z-value is exact as a double. */
import { along, select, spanOf, stepsTo } from '../points/coordinates.js';

export const LEVELS = 26;
const SIDE = 2 ** LEVELS;
export const Z_END = SIDE * SIDE;

/** Points farther than this many interquartile ranges from the quartiles do not widen the square. */
const OUTLYING = 1000;

/** The square. Its outermost cells reach to infinity, so every point has a cell. */
export interface Frame {
  /** The side of a cell: a power of two, so that no coordinate is rounded into the wrong cell. */
  step: number;
  /** The steps from 0 to the first cell, on each axis. */
  origin: number[];
}

/** At least twice as wide as the points, which leaves room for more. There must be some. */
export function frameAround(coordinates: Float64Array): Frame {
  const count = coordinates.length / 2;
  const quartiles = [0, 1].map((axis) => {
    const values = along(coordinates, axis);
    return [select(values, count >> 2), select(values, count - 1 - (count >> 2))];
  });
  const reach = OUTLYING * Math.max(...quartiles.map(([low, high]) => high - low)) || Infinity;
  const spans = quartiles.map(([low, high], axis) => {
    const [least, greatest] = spanOf(coordinates, axis);
    return [Math.max(least, low - reach), Math.min(greatest, high + reach)];
  });
  const leastStep = Math.max(
    Number.MIN_VALUE,
    ...spans.map(([low, high]) => (high / 2 - low / 2) / (SIDE / 4)),
    // Any finer, and the steps from 0 could not be counted exactly.
    ...spans.flat().map((side) => Math.abs(side) * 2 ** -51),
  );
  const step = 2 ** Math.ceil(Math.log2(leastStep));
  return { step, origin: spans.map(([low, high]) => stepsTo(low / 2 + high / 2, step) - SIDE / 2) };
}

function cellOf({ step, origin }: Frame, axis: number, value: number): number {
  return stepsTo(value, step) - origin[axis];
}

export function isOutside(frame: Frame, point: Float64Array): boolean {
  const [column, row] = [cellOf(frame, 0, point[0]), cellOf(frame, 1, point[1])];
  return Math.min(column, row) < 0 || Math.max(column, row) >= SIDE;
}

/** Moves bit i to bit 2i. The engine has one too, but this tree keeps to what a plug-in can import. */
function spread(bits: number): number {
  bits = (bits | (bits << 8)) & 0x00ff00ff;
  bits = (bits | (bits << 4)) & 0x0f0f0f0f;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}

export function zValue(frame: Frame, x: number, y: number): number {
  const column = Math.max(0, Math.min(SIDE - 1, cellOf(frame, 0, x)));
  const row = Math.max(0, Math.min(SIDE - 1, cellOf(frame, 1, y)));
  const high = spread(column >> 13) | (spread(row >> 13) << 1);
  return high * SIDE + (spread(column & 0x1fff) | (spread(row & 0x1fff) << 1));
}

/** The greatest double below `value`; among the tiniest, `value` itself. */
function justBelow(value: number): number {
  const factor = 1 - 2 ** -53;
  return value > 0 ? value * factor : value < 0 ? value / factor : -Number.MIN_VALUE;
}

/** The closed box around the points of a square of `side` cells. */
export function boxOf(
  { step, origin }: Frame,
  column: number,
  row: number,
  side: number,
): number[] {
  const low = (cell: number, axis: number): number =>
    cell === 0 ? -Infinity : (origin[axis] + cell) * step;
  const high = (cell: number, axis: number): number =>
    cell === SIDE ? Infinity : justBelow((origin[axis] + cell) * step);
  return [low(column, 0), low(row, 1), high(column + side, 0), high(row + side, 1)];
}

const DIGIT = 2 ** 13;

/** The positions of the Z-values in ascending order, by a stable radix sort. It yields 0 as it goes. */
export function* sortedOrder(zs: Float64Array): Generator<number, Int32Array> {
  let order = new Int32Array(zs.length).map((_, i) => i);
  let next = new Int32Array(zs.length);
  const digits = new Uint16Array(zs.length);
  for (let unit = 1; unit < Z_END; unit *= DIGIT, yield 0) {
    const starts = new Int32Array(DIGIT + 1);
    for (let i = 0; i < zs.length; i++) starts[(digits[i] = (zs[i] / unit) & (DIGIT - 1)) + 1]++;
    for (let digit = 1; digit < DIGIT; digit++) starts[digit] += starts[digit - 1];
    for (let i = 0; i < zs.length; i++) next[starts[digits[order[i]]]++] = order[i];
    [order, next] = [next, order];
  }
  return order;
}

/**
 * Boxes live in flat arrays of doubles. Box `i` of `a` is `a[4i … 4i+3]`: min x, min y, max x,
 * max y. Boxes are closed, and comparisons are exact.
 */

// Math.min and Math.max pay for their care of NaN and −0, which boxes do not need.
export function lesser(a: number, b: number): number {
  return a < b ? a : b;
}

export function greater(a: number, b: number): number {
  return a > b ? a : b;
}

/** A power of two that brings any double's square into range. */
export const SHRINK = 2 ** -600;

export function area(a: Float64Array, i: number): number {
  return (a[4 * i + 2] - a[4 * i]) * (a[4 * i + 3] - a[4 * i + 1]);
}

/** The area of the box around two boxes. */
export function jointArea(a: Float64Array, i: number, b: Float64Array, j: number): number {
  const width = greater(a[4 * i + 2], b[4 * j + 2]) - lesser(a[4 * i], b[4 * j]);
  return width * (greater(a[4 * i + 3], b[4 * j + 3]) - lesser(a[4 * i + 1], b[4 * j + 1]));
}

/** The area that box `i` of `a` gains by covering box `j` of `b`. NaN if its own overflows. */
export function enlargement(a: Float64Array, i: number, b: Float64Array, j: number): number {
  return jointArea(a, i, b, j) - area(a, i);
}

export function perimeter(a: Float64Array, i: number): number {
  return 2 * (a[4 * i + 2] - a[4 * i] + (a[4 * i + 3] - a[4 * i + 1]));
}

/** The middle of a box along `axis`: 0 for x, 1 for y. Halving first keeps it finite. */
export function centre(a: Float64Array, i: number, axis: number): number {
  return a[4 * i + axis] / 2 + a[4 * i + 2 + axis] / 2;
}

export function meets(a: Float64Array, i: number, b: Float64Array, j: number): boolean {
  return (
    a[4 * i] <= b[4 * j + 2] &&
    a[4 * i + 2] >= b[4 * j] &&
    a[4 * i + 1] <= b[4 * j + 3] &&
    a[4 * i + 3] >= b[4 * j + 1]
  );
}

export function covers(a: Float64Array, i: number, b: Float64Array, j: number): boolean {
  return (
    a[4 * i] <= b[4 * j] &&
    a[4 * i + 2] >= b[4 * j + 2] &&
    a[4 * i + 1] <= b[4 * j + 1] &&
    a[4 * i + 3] >= b[4 * j + 3]
  );
}

/** Covers, with no side in common. */
export function coversStrictly(a: Float64Array, i: number, b: Float64Array, j: number): boolean {
  return (
    a[4 * i] < b[4 * j] &&
    a[4 * i + 2] > b[4 * j + 2] &&
    a[4 * i + 1] < b[4 * j + 1] &&
    a[4 * i + 3] > b[4 * j + 3]
  );
}

export function equals(a: Float64Array, i: number, b: Float64Array, j: number): boolean {
  return (
    a[4 * i] === b[4 * j] &&
    a[4 * i + 1] === b[4 * j + 1] &&
    a[4 * i + 2] === b[4 * j + 2] &&
    a[4 * i + 3] === b[4 * j + 3]
  );
}

/** The area that two boxes share. */
export function overlap(a: Float64Array, i: number, b: Float64Array, j: number): number {
  const width = lesser(a[4 * i + 2], b[4 * j + 2]) - greater(a[4 * i], b[4 * j]);
  if (width <= 0) return 0;
  const height = lesser(a[4 * i + 3], b[4 * j + 3]) - greater(a[4 * i + 1], b[4 * j + 1]);
  return height <= 0 ? 0 : width * height;
}

/** The least distance between points of two boxes. */
export function gap(a: Float64Array, i: number, b: Float64Array, j: number): number {
  const dx = greater(greater(a[4 * i] - b[4 * j + 2], b[4 * j] - a[4 * i + 2]), 0);
  const dy = greater(greater(a[4 * i + 1] - b[4 * j + 3], b[4 * j + 1] - a[4 * i + 3]), 0);
  const square = dx * dx + dy * dy;
  if (square < Infinity) return Math.sqrt(square);
  const [x, y] = [dx * SHRINK, dy * SHRINK];
  return Math.sqrt(x * x + y * y) / SHRINK;
}

/** Makes a box that encloses nothing, ready for `extend`. */
export function clear(a: Float64Array, i: number): void {
  a[4 * i] = a[4 * i + 1] = Infinity;
  a[4 * i + 2] = a[4 * i + 3] = -Infinity;
}

export function copy(from: Float64Array, i: number, to: Float64Array, j: number): void {
  to[4 * j] = from[4 * i];
  to[4 * j + 1] = from[4 * i + 1];
  to[4 * j + 2] = from[4 * i + 2];
  to[4 * j + 3] = from[4 * i + 3];
}

/** Grows box `i` of `a` to cover box `j` of `b`. */
export function extend(a: Float64Array, i: number, b: Float64Array, j: number): void {
  if (b[4 * j] < a[4 * i]) a[4 * i] = b[4 * j];
  if (b[4 * j + 1] < a[4 * i + 1]) a[4 * i + 1] = b[4 * j + 1];
  if (b[4 * j + 2] > a[4 * i + 2]) a[4 * i + 2] = b[4 * j + 2];
  if (b[4 * j + 3] > a[4 * i + 3]) a[4 * i + 3] = b[4 * j + 3];
}

/** Sets box `i` of `a` to the one around the first `count` of `boxes`. */
export function enclose(a: Float64Array, i: number, boxes: Float64Array, count: number): void {
  clear(a, i);
  for (let j = 0; j < count; j++) extend(a, i, boxes, j);
}

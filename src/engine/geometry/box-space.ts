/**
 * The arithmetic of boxes in any number of dimensions. A box is its lowest coordinate on each axis
 * and then its highest, and box `i` of a flat array begins at `width × i`.
 */
import { findMeeting, met } from './box-scan.js';
import * as plane from './box.js';

export const ALL_DIMENSIONS: readonly number[] = [2, 3, 4];

/** The methods are those of box.ts, which explains them. An area is a volume beyond the plane. */
export interface BoxSpace {
  readonly dims: number;
  /** The doubles of a box. */
  readonly width: number;
  area(a: Float64Array, i: number): number;
  jointArea(a: Float64Array, i: number, b: Float64Array, j: number): number;
  enlargement(a: Float64Array, i: number, b: Float64Array, j: number): number;
  overlap(a: Float64Array, i: number, b: Float64Array, j: number): number;
  /** Twice the sum of a box's lengths. */
  perimeter(a: Float64Array, i: number): number;
  centre(a: Float64Array, i: number, axis: number): number;
  gap(a: Float64Array, i: number, b: Float64Array, j: number): number;
  meets(a: Float64Array, i: number, b: Float64Array, j: number): boolean;
  covers(a: Float64Array, i: number, b: Float64Array, j: number): boolean;
  equals(a: Float64Array, i: number, b: Float64Array, j: number): boolean;
  clear(a: Float64Array, i: number): void;
  copy(from: Float64Array, i: number, to: Float64Array, j: number): void;
  extend(a: Float64Array, i: number, b: Float64Array, j: number): void;
  enclose(a: Float64Array, i: number, boxes: Float64Array, count: number): void;
  /** As in box-scan.ts, whose `met` gets the positions. */
  findMeeting(boxes: Float64Array, count: number, search: Float64Array): number;

  // Points and flat data have no volume, so ties go by margin, the sum of a box's lengths. In the
  // plane these are both 0: ties fall there as in the papers, on which the counts depend.

  tieMargin(a: Float64Array, i: number): number;
  /** The margin that box `i` of `a` gains by covering box `j` of `b`. */
  tieGrowth(a: Float64Array, i: number, b: Float64Array, j: number): number;
}

// Two classes, and not objects of closures, so that a call can be inlined for both.

class Plane {
  readonly dims = 2;
  readonly width = 4;
}

const { area, jointArea, enlargement, overlap, perimeter, centre, gap } = plane;
const { meets, covers, equals, clear, copy, extend, enclose } = plane;
const noTie = (): number => 0;

Object.assign(
  Plane.prototype,
  { area, jointArea, enlargement, overlap, perimeter, centre, gap },
  { meets, covers, equals, clear, copy, extend, enclose, findMeeting },
  { tieMargin: noTie, tieGrowth: noTie },
);

export const PLANE = new Plane() as BoxSpace;

const { lesser, greater, SHRINK } = plane;

class Space implements BoxSpace {
  readonly width: number;

  constructor(readonly dims: number) {
    this.width = 2 * dims;
  }

  area(a: Float64Array, i: number): number {
    const { dims } = this;
    let volume = 1;
    for (let p = 2 * dims * i, end = p + dims; p < end; p++) volume *= a[p + dims] - a[p];
    return volume;
  }

  jointArea(a: Float64Array, i: number, b: Float64Array, j: number): number {
    const { dims } = this;
    let volume = 1;
    for (let p = 2 * dims * i, q = 2 * dims * j, end = p + dims; p < end; p++, q++) {
      volume *= greater(a[p + dims], b[q + dims]) - lesser(a[p], b[q]);
    }
    return volume;
  }

  enlargement(a: Float64Array, i: number, b: Float64Array, j: number): number {
    return this.jointArea(a, i, b, j) - this.area(a, i);
  }

  overlap(a: Float64Array, i: number, b: Float64Array, j: number): number {
    const { dims } = this;
    let volume = 1;
    for (let p = 2 * dims * i, q = 2 * dims * j, end = p + dims; p < end; p++, q++) {
      const length = lesser(a[p + dims], b[q + dims]) - greater(a[p], b[q]);
      if (length <= 0) return 0;
      volume *= length;
    }
    return volume;
  }

  perimeter(a: Float64Array, i: number): number {
    return 2 * this.tieMargin(a, i);
  }

  centre(a: Float64Array, i: number, axis: number): number {
    const p = this.width * i + axis;
    return a[p] / 2 + a[p + this.dims] / 2;
  }

  gap(a: Float64Array, i: number, b: Float64Array, j: number): number {
    const square = this.squaredGap(a, i, b, j, 1);
    if (square < Infinity) return Math.sqrt(square);
    return Math.sqrt(this.squaredGap(a, i, b, j, SHRINK)) / SHRINK;
  }

  meets(a: Float64Array, i: number, b: Float64Array, j: number): boolean {
    const { dims } = this;
    for (let p = 2 * dims * i, q = 2 * dims * j, end = p + dims; p < end; p++, q++) {
      if (!(a[p] <= b[q + dims] && a[p + dims] >= b[q])) return false;
    }
    return true;
  }

  covers(a: Float64Array, i: number, b: Float64Array, j: number): boolean {
    const { dims } = this;
    for (let p = 2 * dims * i, q = 2 * dims * j, end = p + dims; p < end; p++, q++) {
      if (!(a[p] <= b[q] && a[p + dims] >= b[q + dims])) return false;
    }
    return true;
  }

  equals(a: Float64Array, i: number, b: Float64Array, j: number): boolean {
    const { width } = this;
    for (let k = 0; k < width; k++) if (a[width * i + k] !== b[width * j + k]) return false;
    return true;
  }

  clear(a: Float64Array, i: number): void {
    const { dims } = this;
    for (let p = 2 * dims * i, end = p + dims; p < end; p++) {
      a[p] = Infinity;
      a[p + dims] = -Infinity;
    }
  }

  copy(from: Float64Array, i: number, to: Float64Array, j: number): void {
    const { width } = this;
    for (let k = 0; k < width; k++) to[width * j + k] = from[width * i + k];
  }

  extend(a: Float64Array, i: number, b: Float64Array, j: number): void {
    const { dims } = this;
    for (let p = 2 * dims * i, q = 2 * dims * j, end = p + dims; p < end; p++, q++) {
      if (b[q] < a[p]) a[p] = b[q];
      if (b[q + dims] > a[p + dims]) a[p + dims] = b[q + dims];
    }
  }

  enclose(a: Float64Array, i: number, boxes: Float64Array, count: number): void {
    this.clear(a, i);
    for (let j = 0; j < count; j++) this.extend(a, i, boxes, j);
  }

  findMeeting(boxes: Float64Array, count: number, search: Float64Array): number {
    let found = 0;
    for (let i = 0; i < count; i++) if (this.meets(boxes, i, search, 0)) met[found++] = i;
    return found;
  }

  tieMargin(a: Float64Array, i: number): number {
    const { dims } = this;
    let margin = 0;
    for (let p = 2 * dims * i, end = p + dims; p < end; p++) margin += a[p + dims] - a[p];
    return margin;
  }

  tieGrowth(a: Float64Array, i: number, b: Float64Array, j: number): number {
    const { dims } = this;
    let growth = 0;
    for (let p = 2 * dims * i, q = 2 * dims * j, end = p + dims; p < end; p++, q++) {
      growth += greater(a[p] - b[q], 0) + greater(b[q + dims] - a[p + dims], 0);
    }
    return growth;
  }

  private squaredGap(
    a: Float64Array,
    i: number,
    b: Float64Array,
    j: number,
    scale: number,
  ): number {
    const { dims } = this;
    let square = 0;
    for (let p = 2 * dims * i, q = 2 * dims * j, end = p + dims; p < end; p++, q++) {
      const apart = greater(greater(a[p] - b[q + dims], b[q] - a[p + dims]), 0) * scale;
      square += apart * apart;
    }
    return square;
  }
}

const SPACES = ALL_DIMENSIONS.map((dims) => (dims === 2 ? PLANE : new Space(dims)));

export function boxSpace(dims: number): BoxSpace {
  return SPACES[dims - 2];
}

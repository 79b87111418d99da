/** From a scan's conditions to one window, which the box of every row that satisfies them meets. */
import { FestivalError } from '../../../engine/core/errors.js';
import { GeometryScan } from '../../../engine/geometry/ewkb-scan.js';
import type { Arguments } from '../arguments.js';
import { type Axes, dimensionsOf, enclose, wholeSpace } from '../space/axes.js';
import { Kind } from './list.js';
import { LARGEST, readStoredBox, roundingAt } from './stored-box.js';

/** PostGIS's strategy numbers. The row is the left operand. */
export enum Strategy {
  left = 1,
  overLeft,
  overlaps,
  overRight,
  right,
  same,
  contains,
  within,
  overBelow,
  below,
  above,
  overAbove,
  distance,
  boxDistance,
  closestApproach = 20,
}

const scan = new GeometryScan();

/** An operator, and its right operand. */
export class Operand {
  readonly strategy: Strategy;
  private readonly stored: Buffer | null;
  /** Null for NULL. */
  readonly ewkb: Buffer | null;

  constructor(args: Arguments) {
    this.strategy = args.required<number>('strategy');
    this.stored = args.bytes();
    this.ewkb = args.bytes();
  }

  /** Sets `box` around its coordinates. */
  enclose(axes: Axes, box: Float64Array): 'boxed' | 'empty' | 'unknown' {
    const ewkb = this.ewkb!;
    try {
      scan.scan(ewkb, 0, ewkb.length);
      if (scan.isEmpty) return 'empty';
      if (!scan.isFinite) return 'unknown';
      if (axes === 'XY') box.set(scan.box);
      else enclose(axes, scan, ewkb, 0, ewkb.length, box);
      return 'boxed';
    } catch (error) {
      if (error instanceof FestivalError) return 'unknown';
      throw error;
    }
  }

  /** False, with `box` unchanged, if it carries none. */
  readStoredBox(axes: Axes, box: Float64Array): boolean {
    if (this.stored !== null) readStoredBox(axes, this.stored, 0, this.ewkb!, 0, box);
    return this.stored !== null;
  }
}

const UNBOUNDED = -1;
const LOW = 0;
const HIGH = 1;

/**
 * At which of the operand's sides the window begins and ends: two for X, then two for the other
 * axes.
 */
const WINDOWS: Partial<Record<Strategy, readonly number[]>> = {
  [Strategy.overlaps]: [LOW, HIGH, LOW, HIGH],
  [Strategy.within]: [LOW, HIGH, LOW, HIGH],
  // A box that holds another holds its corner.
  [Strategy.contains]: [LOW, LOW, LOW, LOW],
  [Strategy.same]: [LOW, LOW, LOW, LOW],
  [Strategy.left]: [UNBOUNDED, LOW, UNBOUNDED, UNBOUNDED],
  [Strategy.overLeft]: [UNBOUNDED, HIGH, UNBOUNDED, UNBOUNDED],
  [Strategy.right]: [HIGH, UNBOUNDED, UNBOUNDED, UNBOUNDED],
  [Strategy.overRight]: [LOW, UNBOUNDED, UNBOUNDED, UNBOUNDED],
  [Strategy.below]: [UNBOUNDED, UNBOUNDED, UNBOUNDED, LOW],
  [Strategy.overBelow]: [UNBOUNDED, UNBOUNDED, UNBOUNDED, HIGH],
  [Strategy.above]: [UNBOUNDED, UNBOUNDED, HIGH, UNBOUNDED],
  [Strategy.overAbove]: [UNBOUNDED, UNBOUNDED, LOW, UNBOUNDED],
};

/** The box of the operand at hand. */
const own = new Float64Array(8);

export class Conditions {
  /** Null if no row of the tree can qualify. */
  window: Float64Array | null;
  /** The list's rows of this kind, and of the earlier ones, may qualify. */
  lastKind = Kind.null;
  /** Whether a box that meets the window satisfies the conditions, but for rounding. */
  isTight = false;

  /** Takes the rest of the arguments. */
  constructor(
    private readonly axes: Axes,
    args: Arguments,
  ) {
    const dims = dimensionsOf(axes);
    const window = (this.window = wholeSpace(axes));
    for (let isFirst = true; args.hasMore; isFirst = false) {
      const operand = new Operand(args);
      const isBounded = this.narrow(operand, window);
      this.isTight = isFirst && isBounded && operand.strategy === Strategy.overlaps;
    }
    // A box that meets two windows that lie apart spans the gap between them.
    for (let axis = 0; axis < dims; axis++)
      window[axis] = Math.min(window[axis], window[dims + axis]);
  }

  /** False if the operand has no box to narrow it by. */
  private narrow(operand: Operand, window: Float64Array): boolean {
    const { axes } = this;
    const dims = window.length / 2;
    const isOverlap = operand.strategy === Strategy.overlaps;
    // Two empty geometries are the same, and PostGIS takes a box with NaN for an empty one.
    this.lastKind = Math.min(this.lastKind, isOverlap ? Kind.unknown : Kind.empty);
    const found = operand.readStoredBox(axes, own) ? 'boxed' : operand.enclose(axes, own);
    if (found === 'empty' && isOverlap) this.window = null;
    const sides = WINDOWS[operand.strategy];
    if (found !== 'boxed' || sides === undefined) return false;
    for (let i = 0; i < 2 * dims; i++) if (Number.isNaN(own[i])) return false;

    for (let axis = 0; axis < dims; axis++) {
      if (Math.max(Math.abs(own[axis]), Math.abs(own[dims + axis])) > LARGEST) continue;
      const begin = sides[axis === 0 ? 0 : 2];
      const end = sides[axis === 0 ? 1 : 3];
      // The margin covers two roundings, the operand's and the row's, with a little to spare.
      if (begin !== UNBOUNDED) {
        const side = own[begin * dims + axis];
        window[axis] = Math.max(window[axis], side - 2.1 * roundingAt(side, axes));
      }
      if (end !== UNBOUNDED) {
        const side = own[end * dims + axis];
        window[dims + axis] = Math.min(window[dims + axis], side + 2.1 * roundingAt(side, axes));
      }
    }
    return true;
  }
}

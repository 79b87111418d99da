/** What the built-in splits share. */
import type { SplitDeclaration } from '../../engine/contracts/split.js';
import { ALL_DIMENSIONS, type BoxSpace, PLANE, boxSpace } from '../../engine/geometry/box-space.js';

/** Two groups of entries, by position: `order` up to `cut`, and the rest. */
export interface Division {
  order: Int32Array;
  cut: number;
}

/**
 * Divides the first `count` of `boxes` into two groups of at least `minimum`. The result is legal
 * even where areas overflow and their differences are NaN.
 */
export type Split = (boxes: Float64Array, count: number, minimum: number) => Division;

type SplitInSpace = (
  boxes: Float64Array,
  count: number,
  minimum: number,
  space: BoxSpace,
) => Division;

export function splitIn(space: BoxSpace, split: SplitInSpace): Split {
  return (boxes, count, minimum) => split(boxes, count, minimum, space);
}

/** Completes the declaration of a split that works in any number of dimensions. */
export function inAnySpace(split: SplitInSpace): Pick<SplitDeclaration, 'dimensions' | 'create'> {
  return {
    dimensions: ALL_DIMENSIONS,
    create: ({ dimensions }) => splitIn(boxSpace(dimensions), split),
  };
}

/** Two groups that are filled one entry at a time. */
export class Groups {
  /** The box around group 0, then the one around group 1. */
  readonly bounds: Float64Array;
  readonly sizes = [0, 0];
  /** Group 0 from the start, group 1 from `count` on. */
  private readonly members: Int32Array;

  constructor(
    private readonly boxes: Float64Array,
    private readonly count: number,
    readonly space: BoxSpace = PLANE,
  ) {
    this.bounds = new Float64Array(2 * space.width);
    this.members = new Int32Array(2 * count);
    space.clear(this.bounds, 0);
    space.clear(this.bounds, 1);
  }

  add(group: number, entry: number): void {
    this.members[group * this.count + this.sizes[group]++] = entry;
    this.space.extend(this.bounds, group, this.boxes, entry);
  }

  /** The group that reaches `minimum` only with all the entries still to come; −1 if neither. */
  needingTheRest(minimum: number): number {
    const spare = this.count - minimum;
    return this.sizes[1] >= spare ? 0 : this.sizes[0] >= spare ? 1 : -1;
  }

  division(): Division {
    const cut = this.sizes[0];
    return { order: this.members.copyWithin(cut, this.count).subarray(0, this.count), cut };
  }
}

/** Makes box `k` of `into` the one around `order[0 … k]`. */
export function enclosePrefixes(
  boxes: Float64Array,
  order: Int32Array,
  into: Float64Array,
  space: BoxSpace = PLANE,
): void {
  for (let k = 0; k < order.length; k++) {
    space.copy(boxes, order[k], into, k);
    if (k > 0) space.extend(into, k, into, k - 1);
  }
}

/** Makes box `k` of `into` the one around `order[k …]`. */
export function encloseSuffixes(
  boxes: Float64Array,
  order: Int32Array,
  into: Float64Array,
  space: BoxSpace = PLANE,
): void {
  for (let k = order.length - 1; k >= 0; k--) {
    space.copy(boxes, order[k], into, k);
    if (k + 1 < order.length) space.extend(into, k, into, k + 1);
  }
}

import { blame, blaming, misconduct } from '../../contracts/blame.js';
import type { PackingMethod, SortKey } from '../../contracts/packing.js';
import type { Part } from '../../contracts/parts.js';
import type { BoxSpace } from '../../geometry/box-space.js';
import type { HilbertCurve } from '../../geometry/hilbert-curve.js';
import { keyOfDouble } from './radix-sort.js';

/** Puts the 64-bit sort key of box `i` into `keys[2j]` and `keys[2j+1]`. */
export type Locate = (boxes: Float64Array, i: number, keys: Uint32Array, j: number) => void;

/** A packing, in the form that the loader sorts by. */
export interface PackingOrder {
  /** Null, or else the loader makes it the box around all objects before it locates any. */
  readonly extent: Float64Array | null;
  /** The keys are the Hilbert values that internal entries hold. */
  readonly isStored: boolean;
  readonly locate: Locate;
  /** If levels are tiled, the order within a slice, then within a slice of that, and so on. */
  readonly inSlices: readonly Locate[];
}

/** A Hilbert R-tree must lie along its own curve, which later insertions follow. */
export function orderOfCurve(curve: HilbertCurve): PackingOrder {
  return { extent: null, isStored: true, locate: curve.locate.bind(curve), inSlices: [] };
}

export function orderOfPacking(
  { method, parameters }: Part<PackingMethod>,
  space: BoxSpace,
): PackingOrder {
  const dimensions = space.dims;
  const packing = blaming(method, () => method.create({ parameters, dimensions }));
  const count = Array.isArray(packing?.keys) ? packing.keys.length : 0;
  if (count < 1 || count > dimensions) {
    throw misconduct(method, `gave ${count} keys, but needs 1 to ${dimensions}`);
  }
  // If it claims to ignore the extent but does not, its keys are NaN and it is found out.
  const extent = new Float64Array(space.width).fill(NaN);
  const box = new Float64Array(space.width);
  const [locate, ...inSlices] = packing.keys.map((key: SortKey): Locate => (boxes, i, keys, j) => {
    space.copy(boxes, i, box, 0);
    let place: number;
    try {
      place = key(box, extent);
    } catch (error) {
      throw blame(method, error);
    }
    if (typeof place !== 'number' || Number.isNaN(place)) {
      throw misconduct(method, `gave the box (${box}) the place ${place}, which is no number`);
    }
    keyOfDouble(place, keys, j);
  });
  return { extent: packing.ignoresExtent ? null : extent, isStored: false, locate, inSlices };
}

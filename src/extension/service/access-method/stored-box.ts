/**
 * PostGIS's operators compare boxes of single precision, rounded outwards, which most geometries
 * carry with them. Trees hold exact boxes, so a search must allow for the difference.
 */
import { HAS_M, HAS_Z } from '../../../engine/geometry/ewkb-types.js';
import { type Axes, dimensionsOf } from '../space/axes.js';

/** Beyond this, single precision is near its end, where PostGIS clamps a side or ignores it. */
export const LARGEST = 1e37;

const SINGLE_EPSILON = 2 ** -23;
const LEAST_SINGLE = 2 ** -149;
/** Geocentric sides also differ by our rounding of them, and by two libraries' sines. */
const ON_THE_GLOBE = 1e-8;

/** How far outside one of our sides PostGIS's may lie. */
export function roundingAt(side: number, axes: Axes): number {
  return 1.01 * SINGLE_EPSILON * Math.abs(side) + (axes === 'globe' ? ON_THE_GLOBE : LEAST_SINGLE);
}

/**
 * Sets `box` to the stored box at `from`, on the index's axes. One that the geometry lacks is
 * unbounded. `ewkbStart` is where its EWKB begins in `ewkb`.
 */
export function readStoredBox(
  axes: Axes,
  stored: Buffer,
  from: number,
  ewkb: Buffer,
  ewkbStart: number,
  box: Float64Array,
): void {
  const dims = dimensionsOf(axes);
  const flags = ewkb.readUInt32LE(ewkbStart + 1);
  const hasZ = axes === 'globe' || (flags & HAS_Z) !== 0;
  for (let axis = 0; axis < dims; axis++) {
    const isM = axes[axis] === 'M';
    const isThere = axis < 2 || (isM ? (flags & HAS_M) !== 0 : hasZ);
    const at = from + 8 * (isM ? 2 + Number(hasZ) : axis);
    box[axis] = isThere ? stored.readFloatLE(at) : -Infinity;
    box[dims + axis] = isThere ? stored.readFloatLE(at + 4) : Infinity;
  }
}

import type { Extent } from '../core/configuration.js';

const WEB_MERCATOR: Extent = [
  -20037508.3427892, -20037508.3430388, 20037508.3427892, 20037508.3430388,
];
const KNOWN_BOUNDS: Record<number, Extent> = {
  0: [-180, -90, 180, 90],
  4326: [-180, -90, 180, 90],
  3857: WEB_MERCATOR,
  2029: [309888.257034626, 4617073.21036364, 690111.742965374, 6139847.98761672],
};
const LAST_CELL = 2 ** 32 - 1;

/** Whether the curve's bounds for this SRID come from the data. */
export function needsExtent(srid: number): boolean {
  return !(srid in KNOWN_BOUNDS);
}

/** The curve's bounds for an SRID, if it has bounds of its own. */
export function fixedBounds(srid: number): Extent | undefined {
  return KNOWN_BOUNDS[srid];
}

// The curve visits the quadrants lower left, lower right, upper right, upper left. Inside a
// quadrant it repeats with the axes exchanged, mirrored, both or neither: four orientations.
const EXCHANGED = 1;
const MIRRORED = 2;

/** For an orientation and four bits each of x and y: eight bits of value, then the orientation. */
const STEPS = new Uint16Array(4 * 256).map((_, input) => {
  let orientation = input >> 8;
  let value = 0;
  for (let bit = 3; bit >= 0; bit--) {
    const mirror = orientation & MIRRORED ? 1 : 0;
    const x = ((input >> (4 + bit)) & 1) ^ mirror;
    const y = ((input >> bit) & 1) ^ mirror;
    const [right, upper] = orientation & EXCHANGED ? [y, x] : [x, y];
    const quadrant = (3 * upper) ^ right;
    if (quadrant === 0) orientation ^= EXCHANGED;
    if (quadrant === 3) orientation ^= EXCHANGED | MIRRORED;
    value = (value << 2) | quadrant;
  }
  return (value << 2) | orientation;
});

/** Puts a cell's place on the order-32 curve into `out[2j]` (high bits) and `out[2j+1]`. */
export function hilbertValue(x: number, y: number, out: Uint32Array, j: number): void {
  let orientation = 0;
  let word = 0;
  for (let shift = 28; shift >= 0; shift -= 4) {
    const step = STEPS[(orientation << 8) | (((x >>> shift) & 15) << 4) | ((y >>> shift) & 15)];
    orientation = step & 3;
    word = (word << 8) | (step >> 2);
    if (shift === 16) out[2 * j] = word;
  }
  out[2 * j + 1] = word;
}

function cellOf(value: number, low: number, high: number): number {
  const cell = Math.floor(((value - low) * LAST_CELL) / (high - low));
  // Written so that the NaN of an overflowing extent gives cell 0.
  return cell > 0 ? Math.min(cell, LAST_CELL) : 0;
}

/** The Hilbert curve laid over an index's space. Its bounds affect clustering, never answers. */
export class HilbertCurve {
  private bounds: Extent = KNOWN_BOUNDS[0];

  cover(srid: number, extent: Extent | null): void {
    const hasArea = extent !== null && extent[0] < extent[2] && extent[1] < extent[3];
    this.bounds = KNOWN_BOUNDS[srid] ?? (hasArea ? extent : WEB_MERCATOR);
  }

  /** Puts the value of the centre of box `i` into `out[2j]` and `out[2j+1]`. */
  locate(boxes: Float64Array, i: number, out: Uint32Array, j: number): void {
    const bounds = this.bounds;
    const x = cellOf((boxes[4 * i] + boxes[4 * i + 2]) / 2, bounds[0], bounds[2]);
    const y = cellOf((boxes[4 * i + 1] + boxes[4 * i + 3]) / 2, bounds[1], bounds[3]);
    hilbertValue(x, y, out, j);
  }
}

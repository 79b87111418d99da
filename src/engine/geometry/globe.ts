/**
 * Geography's boxes: lowest x, y, z and then highest, on the unit sphere. X points to longitude 0
 * on the equator, Y to 90° east, and Z to the north pole.
 */
import type { PathReader } from './ewkb-paths.js';

const RADIANS = Math.PI / 180;
/** Ends nearer than this to being opposite leave the way between them to rounding. */
const ANTIPODAL = 1e-13;
/**
 * Sides are rounded to this many steps a radius, 1.5 mm each on the Earth. A deletion must find the
 * very box that was inserted, even under a Node.js whose sines differ in the last digit.
 */
const STEPS = 2 ** 32;
/** What a search must add to a box for that rounding, and for PostGIS's: 0.6 m on the Earth. */
export const GLOBE_MARGIN = 1e-7;

export enum GlobeFault {
  none,
  outOfRange,
  antipodalEdge,
}

const from = new Float64Array(3);
const to = new Float64Array(3);
const normal = new Float64Array(3);
const part = new Float64Array(6);

function clear(box: Float64Array): void {
  box[0] = box[1] = box[2] = Infinity;
  box[3] = box[4] = box[5] = -Infinity;
}

function include(box: Float64Array, axis: number, value: number): void {
  if (value < box[axis]) box[axis] = value;
  if (value > box[axis + 3]) box[axis + 3] = value;
}

/** Grows `part` by the bulge of the shorter arc between `from` and `to`. False for antipodes. */
function includeArc(): boolean {
  // (a + b) × (b − a) is twice a × b, and keeps its digits for short arcs and for very long ones.
  for (let i = 0; i < 3; i++) {
    const j = (i + 1) % 3;
    const k = (i + 2) % 3;
    normal[i] = (from[j] + to[j]) * (to[k] - from[k]) - (from[k] + to[k]) * (to[j] - from[j]);
  }
  const length = Math.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2);
  if (length < ANTIPODAL) return from[0] * to[0] + from[1] * to[1] + from[2] * to[2] > 0;
  for (let i = 0; i < 3; i++) {
    const j = (i + 1) % 3;
    const k = (i + 2) % 3;
    // The arc heads along normal × point. Under 180°, it turns back at most once on an axis.
    const leaving = normal[j] * from[k] - normal[k] * from[j];
    const arriving = normal[j] * to[k] - normal[k] * to[j];
    if (leaving * arriving >= 0) continue;
    const extreme = Math.sqrt(normal[j] ** 2 + normal[k] ** 2) / length;
    include(part, i, leaving > 0 ? extreme : -extreme);
  }
  return true;
}

/**
 * An area reaches beyond its rings only where it holds the end of an axis, such as a pole. Rings
 * that go round an axis straddle the other two. PostGIS decides by the same sign, and takes
 * nothing outside this box for the inside of a polygon.
 */
function includeAxisEnds(): void {
  const straddles = (axis: number): boolean => part[axis] < 0 && part[axis + 3] > 0;
  // PostGIS's order: an end that was added counts for the next axis.
  for (let axis = 2; axis >= 0; axis--) {
    if (!straddles((axis + 1) % 3) || !straddles((axis + 2) % 3)) continue;
    const [low, high] = [part[axis], part[axis + 3]];
    if (high >= 0) part[axis + 3] = 1;
    if (low <= 0) part[axis] = -1;
  }
}

/** Sets `box` around the paths, whose coordinates are finite degrees and whose edges are arcs. */
export function encloseOnGlobe(paths: PathReader, box: Float64Array): GlobeFault {
  clear(box);
  clear(part);
  while (paths.next()) {
    for (let vertex = 0; vertex < paths.count; vertex++) {
      const longitude = paths.coordinate(vertex, 0);
      const latitude = paths.coordinate(vertex, 1);
      if (Math.abs(longitude) > 180 || Math.abs(latitude) > 90) return GlobeFault.outOfRange;
      const radius = Math.cos(latitude * RADIANS);
      to[0] = radius * Math.cos(longitude * RADIANS);
      to[1] = radius * Math.sin(longitude * RADIANS);
      to[2] = Math.sin(latitude * RADIANS);
      if (vertex > 0 && !includeArc()) return GlobeFault.antipodalEdge;
      for (let axis = 0; axis < 3; axis++) include(part, axis, (from[axis] = to[axis]));
    }
    if (paths.ringsLeft > 0 || part[0] > part[3]) continue;
    if (paths.isRing) includeAxisEnds();
    for (let side = 0; side < 6; side++) include(box, side % 3, part[side]);
    clear(part);
  }
  for (let side = 0; side < 6; side++) box[side] = Math.round(box[side] * STEPS) / STEPS + 0;
  return GlobeFault.none;
}

/** The straight distance between two points of the unit sphere that are `angle` radians apart. */
export function chordOf(angle: number): number {
  return angle < Math.PI ? 2 * Math.sin(angle / 2) : Infinity;
}

/** A circle on the sphere that holds all of it that lies in the box: degrees, and radians. */
export function capAround(box: Float64Array): { centre: Float64Array; angle: number } {
  const [x, y, z] = [0, 1, 2].map((axis) => (box[axis] + box[axis + 3]) / 2);
  const centre = Float64Array.of(Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y)));
  const toSurface = Math.abs(1 - Math.hypot(x, y, z));
  const chord = toSurface + Math.hypot(box[3] - x, box[4] - y, box[5] - z);
  return {
    centre: centre.map((radians) => radians / RADIANS),
    angle: 2 * Math.asin(Math.min(1, chord / 2)),
  };
}

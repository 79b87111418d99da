/** What the axes of an index's boxes mean, and the box of a geometry on them. */
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import { SqlState } from '../../../engine/core/errors.js';
import { PathReader } from '../../../engine/geometry/ewkb-paths.js';
import type { GeometryScan } from '../../../engine/geometry/ewkb-scan.js';
import { GeometryType } from '../../../engine/geometry/ewkb-types.js';
import { GlobeFault, encloseOnGlobe } from '../../../engine/geometry/globe.js';
import { treeOf } from '../../../engine/parameters/index-config.js';
import { Unindexable, notFinite } from '../unindexable.js';

export type Axes = 'XY' | 'XYZ' | 'XYM' | 'XYZM' | 'globe';

export function axesOf({ config, content, thirdAxis }: IndexDefinition): Axes {
  if (content === 'geography') return 'globe';
  const { dims } = config;
  if (dims === 2 || treeOf(config).capabilities.vectors) return 'XY';
  return dims === 4 ? 'XYZM' : `XY${thirdAxis ?? 'Z'}`;
}

export function dimensionsOf(axes: Axes): number {
  return axes === 'globe' ? 3 : axes.length;
}

/** Larger than the unit sphere. A tree that measures along the sphere needs finite sides. */
const BEYOND_THE_GLOBE = 2;

/** A new box that holds every other. */
export function wholeSpace(axes: Axes): Float64Array {
  const dims = dimensionsOf(axes);
  const reach = axes === 'globe' ? BEYOND_THE_GLOBE : Infinity;
  return new Float64Array(2 * dims).fill(reach).fill(-reach, 0, dims);
}

/** The greatest absolute value of a finite side, by which rounding errors are judged. */
export function magnitudeOf(box: Float64Array): number {
  let magnitude = 0;
  for (const side of box)
    if (Number.isFinite(side)) magnitude = Math.max(magnitude, Math.abs(side));
  return magnitude;
}

/** The box that is the planar one on X and Y, and unbounded on any other axis. */
export function unboundedBeyond(planar: Float64Array, dims: number, box: Float64Array): void {
  box.fill(-Infinity, 2, dims).fill(Infinity, dims + 2, 2 * dims);
  box[0] = planar[0];
  box[1] = planar[1];
  box[dims] = planar[2];
  box[dims + 1] = planar[3];
}

const paths = new PathReader();

function encloseGeography(scan: GeometryScan, box: Float64Array): void {
  if (scan.hasArcs || scan.type > GeometryType.GEOMETRYCOLLECTION) {
    const what = scan.hasArcs ? 'circular arcs' : scan.typeName;
    throw new Unindexable('wrong type', `geography has no ${what}`);
  }
  const fault = encloseOnGlobe(paths, box);
  if (fault === GlobeFault.outOfRange) {
    throw new Unindexable(
      'out of range',
      'the index holds geography, but a longitude is beyond ±180 or a latitude beyond ±90',
      SqlState.numericValueOutOfRange,
      'Give the longitude first, in degrees. ST_Transform converts projected coordinates.',
    );
  }
  if (fault === GlobeFault.antipodalEdge) {
    throw new Unindexable(
      'antipodal edge',
      'an edge joins opposite points of the globe, so it has no shortest way',
      SqlState.invalidParameterValue,
      'Add a vertex between them.',
    );
  }
}

/**
 * Sets `box` around the geometry that `scan` has just found finite and not empty. An axis that the
 * geometry lacks is left unbounded, and the first such is returned. Throws Unindexable.
 */
export function enclose(
  axes: Axes,
  scan: GeometryScan,
  bytes: Buffer,
  start: number,
  end: number,
  box: Float64Array,
): string | null {
  paths.open(bytes, start, end);
  if (axes === 'globe') {
    encloseGeography(scan, box);
    return null;
  }
  const dims = axes.length;
  unboundedBeyond(scan.box, dims, box);
  let lacking: string | null = null;
  for (let axis = 2; axis < dims; axis++) {
    const isZ = axes[axis] === 'Z';
    if (!(isZ ? paths.hasZ : paths.hasM)) {
      lacking ??= axes[axis];
      continue;
    }
    const place = isZ || !paths.hasZ ? 2 : 3;
    let low = Infinity;
    let high = -Infinity;
    for (paths.open(bytes, start, end); paths.next();) {
      for (let vertex = 0; vertex < paths.count; vertex++) {
        const value = paths.coordinate(vertex, place);
        if (!Number.isFinite(value)) throw notFinite('geometry');
        if (value < low) low = value;
        if (value > high) high = value;
      }
    }
    box[axis] = low;
    box[dims + axis] = high;
  }
  return lacking;
}

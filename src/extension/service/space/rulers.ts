/** How a distance query measures: in the plane, in three dimensions, or on the spheroid. */
import { PathReader } from '../../../engine/geometry/ewkb-paths.js';
import { capAround, chordOf } from '../../../engine/geometry/globe.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { NearestCursor } from '../../../engine/tree/tree.js';
import type { Call } from '../../protocol/call.js';
import type { DistanceFrom } from '../../refine/distance.js';
import type { Measure } from '../source/source.js';
import { WGS84 } from '../srids.js';
import { axesOf, magnitudeOf } from './axes.js';
import { searchBox } from './filters.js';
import { sphereRadiusOf } from './sphere-tree.js';

export interface Ruler {
  /** Only in the plane does the pool measure any row itself. */
  measure: Measure;
  open(index: SpatialIndex, horizon?: number): NearestCursor;
  /** How far that cursor must go to give every object within `distance`. */
  reach(distance: number): number;
}

/** a(1 − e²), in metres. */
const LEAST_RADIUS_OF_WGS84 = 6_335_439.327;
const RADIUS_MARGIN = 1 - 1e-6;

const paths = new PathReader();

/** Rounding can put a box slightly farther away than the geometry inside it. */
function straightRuler(measure: Measure, box: Float64Array): Ruler {
  const magnitude = magnitudeOf(box);
  return {
    measure,
    open: (index, horizon) => index.nearest(box, horizon),
    reach: (distance) => distance + 16 * Number.EPSILON * (magnitude + distance),
  };
}

async function leastRadius(call: Call, srid: number): Promise<number> {
  if (srid === WGS84) return LEAST_RADIUS_OF_WGS84;
  const [[radius]] = await call.query('SELECT fds._least_radius($1::pg_catalog.int4)', [srid]);
  return radius as number;
}

/**
 * No path on a spheroid is shorter than the path through the same longitudes and latitudes on a
 * sphere of its least radius of curvature. So a distance in metres bounds an angle.
 */
async function globeRuler(
  call: Call,
  index: SpatialIndex,
  box: Float64Array,
  isFromPoint: boolean,
): Promise<Ruler> {
  const srid = index.space?.srid || WGS84;
  const measure = { on: 'globe', srid, isFromPoint } as const;
  const sphere = sphereRadiusOf(index.definition);
  const radius = RADIUS_MARGIN * (await leastRadius(call, srid));
  if (sphere === null) {
    return {
      measure,
      open: (current, horizon) => current.nearest(box, horizon),
      reach: (metres) => chordOf(metres / radius),
    };
  }
  const { centre, angle } = capAround(box);
  return {
    measure,
    open: (current) => current.nearestToVector(centre),
    reach: (metres) => (metres / radius + angle) * sphere,
  };
}

/** `from` was made of `ewkb`. */
export function rulerFor(
  call: Call,
  index: SpatialIndex,
  ewkb: Buffer,
  from: DistanceFrom,
): Ruler | Promise<Ruler> {
  const axes = axesOf(index.definition);
  if (axes === 'XY') return straightRuler({ on: 'plane' }, from.box);
  const box = searchBox(axes, ewkb);
  if (axes === 'globe') return globeRuler(call, index, box, from.isPoint);
  paths.open(ewkb, 0, ewkb.length);
  return straightRuler({ on: axes.includes('Z') && paths.hasZ ? 'space' : 'plane' }, box);
}

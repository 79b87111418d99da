/** The filter step in each kind of index: which boxes may hold an answer, and the search for them. */
import { FestivalError, SqlState, invalidParameter } from '../../../engine/core/errors.js';
import type { IntList } from '../../../engine/core/lists.js';
import { type Steps, atOnce } from '../../../engine/core/steps.js';
import { boxSpace } from '../../../engine/geometry/box-space.js';
import { BoxTest, passes } from '../../../engine/geometry/box-test.js';
import { GeometryScan } from '../../../engine/geometry/ewkb-scan.js';
import { GeometryType } from '../../../engine/geometry/ewkb-types.js';
import { GLOBE_MARGIN } from '../../../engine/geometry/globe.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { Predicate, Verdict, predicateName, verdictOf } from '../../refine/predicate.js';
import { searchShape } from '../../refine/shape.js';
import type { RowTest } from '../candidates.js';
import { Unindexable } from '../unindexable.js';
import { type Axes, dimensionsOf, enclose, unboundedBeyond, wholeSpace } from './axes.js';
import { searchCircle, sphereRadiusOf } from './sphere-tree.js';

export interface Filter {
  test: BoxTest;
  /** On the index's axes. Sides may be infinite. */
  box: Float64Array;
}

const ON_THE_GLOBE = [
  Predicate.intersects,
  Predicate.disjoint,
  Predicate.coveredBy,
  Predicate.covers,
];

const scan = new GeometryScan();

export function requireAnswerable(axes: Axes, predicate: Predicate): void {
  const named = (): string => `predicate ${predicate}, ${predicateName(predicate)},`;
  if (axes === 'globe' && !ON_THE_GLOBE.includes(predicate)) {
    throw new FestivalError(
      SqlState.featureNotSupported,
      `${named()} is not defined on geography`,
      {
        hint: `Geography has ${ON_THE_GLOBE.map(predicateName).join(', ')}.`,
      },
    );
  }
  if (predicate === Predicate.intersects3d && !axes.includes('Z')) {
    throw invalidParameter(`${named()} needs an index of Z`, {
      hint: 'Build one with dims=3, on a column that has Z.',
    });
  }
}

/** Whether the pool has no exact test of its own, so that fetching the rows first would be waste. */
export function isLeftToPostgis(axes: Axes, predicate: Predicate): boolean {
  return axes === 'globe' || predicate === Predicate.intersects3d;
}

/**
 * The box of a search object that is finite and not empty, on the axes that both it and the index
 * have. M is no direction in space, so it counts only `withM`.
 */
export function searchBox(axes: Axes, ewkb: Buffer, withM = false): Float64Array {
  const dims = dimensionsOf(axes);
  const box = new Float64Array(2 * dims);
  scan.scan(ewkb, 0, ewkb.length);
  enclose(axes, scan, ewkb, 0, ewkb.length, box);
  if (axes.endsWith('M') && !withM) {
    box[dims - 1] = -Infinity;
    box[2 * dims - 1] = Infinity;
  }
  if (axes === 'globe') box.forEach((_, i) => (box[i] += i < dims ? -GLOBE_MARGIN : GLOBE_MARGIN));
  return box;
}

/** For "S predicate O". `planar` is the filter of an index of two dimensions. */
export function filterFor(axes: Axes, predicate: Predicate, ewkb: Buffer, planar: Filter): Filter {
  if (axes === 'XY') return planar;
  if (isLeftToPostgis(axes, predicate)) return { test: BoxTest.meets, box: searchBox(axes, ewkb) };
  const box = new Float64Array(2 * axes.length);
  unboundedBeyond(planar.box, axes.length, box);
  return { test: planar.test, box };
}

function noEnvelope(hint: string): FestivalError {
  const message = 'geography has no envelope to query by';
  return new FestivalError(SqlState.featureNotSupported, message, { hint });
}

/** For FT_QueryEnvelope. */
export function envelopeFilter(axes: Axes, ewkb: Buffer, planar: Float64Array): Filter {
  if (axes === 'globe') throw noEnvelope('Use FT_Query with a polygon, or FT_WithinDistance.');
  return { test: BoxTest.meets, box: axes === 'XY' ? planar : searchBox(axes, ewkb, true) };
}

/**
 * A range query replaces its search object by the planar envelope, `box`. That would drop Z, and
 * would turn a line across the antimeridian into a band round the world.
 */
export function requireRectangle(
  axes: Axes,
  predicate: Predicate,
  ewkb: Buffer,
  box: Float64Array,
): void {
  if (predicate === Predicate.intersects3d) {
    throw invalidParameter('a range query is planar, so it cannot test INTERSECTS_3D', {
      hint: 'Use query_type 1, or FT_QueryEnvelope.',
    });
  }
  if (axes !== 'globe') return;
  const shape = searchShape(ewkb);
  if (shape.type === GeometryType.POINT || (shape.isRectangle && box[2] - box[0] < 180)) return;
  throw noEnvelope(
    'Use query_type 1. A range query takes only a point, or a rectangle less than 180° wide.',
  );
}

export function everywhere(axes: Axes): Filter {
  return { test: BoxTest.meets, box: wholeSpace(axes) };
}

export function searchInSteps(index: SpatialIndex, { test, box }: Filter, keys: IntList): Steps {
  const radius = sphereRadiusOf(index.definition);
  return radius === null
    ? index.searchInSteps(test, box, keys)
    : searchCircle(index, radius, box, keys);
}

export function searchAtOnce(index: SpatialIndex, { test, box }: Filter, keys: IntList): void {
  const radius = sphereRadiusOf(index.definition);
  if (radius === null) index.search(test, box, keys);
  else atOnce(searchCircle(index, radius, box, keys));
}

/** The filter again, for a row: the entry that was found may be that of another with its key. */
export function rowTestOf(axes: Axes, { test, box }: Filter): RowTest {
  const space = boxSpace(dimensionsOf(axes));
  const own = axes === 'XY' ? scan.box : new Float64Array(space.width);
  return {
    judge({ bytes, blobStart, blobEnd }) {
      scan.scan(bytes, blobStart, blobEnd);
      if (scan.isEmpty || !scan.isFinite) return Verdict.no;
      try {
        const lacking = axes === 'XY' ? null : enclose(axes, scan, bytes, blobStart, blobEnd, own);
        return verdictOf(lacking === null && passes(test, own, 0, box, space));
      } catch (error) {
        if (error instanceof Unindexable) return Verdict.no;
        throw error;
      }
    },
  };
}

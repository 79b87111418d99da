import { invalidParameter } from '../../engine/core/errors.js';
import { BoxTest } from '../../engine/geometry/box-test.js';
import type { GeometryScan } from '../../engine/geometry/ewkb-scan.js';
import { GeometryType } from '../../engine/geometry/ewkb-types.js';

/** Each reads "S predicate O", for the search object S and an indexed object O. */
export enum Predicate {
  intersects = 1,
  overlap,
  disjoint,
  meet,
  inside,
  coveredBy,
  contains,
  covers,
  equal,
  areaIntersect,
  linesCross,
  commonVertex,
  commonSegment,
  commonVertexOrSegment,
  identical,
  intersects3d,
}

export enum Verdict {
  no,
  yes,
  /** Only PostGIS can tell what PostGIS would answer. */
  undecided,
}

export function verdictOf(holds: boolean): Verdict {
  return holds ? Verdict.yes : Verdict.no;
}

const NAMES = [
  'INTERSECTS',
  'OVERLAP',
  'DISJOINT',
  'MEET',
  'INSIDE',
  'COVEREDBY',
  'CONTAINS',
  'COVERS',
  'EQUAL',
  'AREA_INTERSECT',
  'LINES_CROSS',
  'COMMON_VERTEX',
  'COMMON_SEGMENT',
  'COMMON_VERTEX_OR_SEGMENT',
  'IDENTICAL',
  'INTERSECTS_3D',
];

export function predicateName(predicate: Predicate): string {
  return NAMES[predicate - 1];
}

export function requirePredicate(number: number): Predicate {
  if (NAMES[number - 1] !== undefined) return number;
  throw invalidParameter(`unknown predicate ${number}`, {
    hint: `The predicates are ${NAMES.map((name, i) => `${i + 1} ${name}`).join(', ')}.`,
  });
}

/** By its documented name, in any letter case. */
export function predicateNamed(name: string): Predicate {
  const position = NAMES.indexOf(name.toUpperCase());
  if (position >= 0) return position + 1;
  throw invalidParameter(`unknown predicate "${name}"`, {
    hint: `The predicates are ${NAMES.join(', ').toLowerCase()}. Each reads "search_obj predicate row".`,
  });
}

/** The strongest test of an object's box that loses no answer. */
export function boxTestOf(predicate: Predicate, search: GeometryScan): BoxTest {
  switch (predicate) {
    // PostGIS tests chords in place of arcs, and the chords' box can be smaller than the arcs'.
    case Predicate.inside:
    case Predicate.coveredBy:
      return search.hasArcs ? BoxTest.meets : BoxTest.encloses;
    case Predicate.equal:
      return search.hasArcs ? BoxTest.meets : BoxTest.equals;
    // The interior of a line or of a point reaches the sides of its box. For PostGIS, so does that
    // of an invalid multipolygon: a point on two of its boundaries counts as inside.
    case Predicate.contains:
      return search.isPlain && search.type === GeometryType.POLYGON
        ? BoxTest.strictlyWithin
        : BoxTest.within;
    case Predicate.covers:
      return BoxTest.within;
    case Predicate.identical:
      return BoxTest.equals;
    default:
      return BoxTest.meets;
  }
}

/** The exact test: PostGIS's answer to "S predicate O", or none. */
import { passes } from '../geometry/box-test.js';
import { covers } from '../geometry/box.js';
import { GeometryType } from '../geometry/ewkb-types.js';
import { Location, rectangleIntersects, relate } from './jsts.js';
import { sameVertex } from './members.js';
import { boxTestOf, Predicate, Verdict, verdictOf } from './predicate.js';
import type { Shape } from './shape.js';
import { shareKey } from './vertices.js';

// Sets of locations.
const INTERIOR = 1 << Location.interior;
const BOUNDARY = 1 << Location.boundary;
const EXTERIOR = 1 << Location.exterior;
const DOUBTFUL = 1 << Location.doubtful;

/** DISJOINT is answered as INTERSECTS, for the caller to take the complement. */
export function decide(predicate: Predicate, s: Shape, o: Shape): Verdict {
  if (s.isEmpty || o.isEmpty) return Verdict.no;
  if (!s.isFinite || !o.isFinite) return Verdict.undecided;
  if (!passes(boxTestOf(predicate, s), o.box, 0, s.box)) return Verdict.no;
  if (!s.isPlain || !o.isPlain) return Verdict.undecided;
  try {
    return decidePlain(predicate === Predicate.disjoint ? Predicate.intersects : predicate, s, o);
  } catch {
    // JSTS gives up on some nearly coincident edges.
    return Verdict.undecided;
  }
}

/** From here on both shapes are plain, and their boxes have passed the predicate's filter. */
function decidePlain(predicate: Predicate, s: Shape, o: Shape): Verdict {
  switch (predicate) {
    case Predicate.intersects:
      return intersects(s, o);
    case Predicate.overlap:
      if (s.dimension !== o.dimension || isPoint(s) || isPoint(o)) return Verdict.no;
      return byMatrix(predicate, s, o);
    case Predicate.meet:
      return touches(s, o);
    case Predicate.inside:
      return containsProperly(o, s);
    case Predicate.coveredBy:
      return coversShape(o, s);
    case Predicate.contains:
      return containsProperly(s, o);
    case Predicate.covers:
      return coversShape(s, o);
    case Predicate.equal:
      return isPoint(s) && isPoint(o) ? Verdict.yes : byMatrix(predicate, s, o);
    case Predicate.areaIntersect:
      return s.dimension < 2 || o.dimension < 2 ? Verdict.no : byMatrix(predicate, s, o);
    case Predicate.linesCross:
      if (s.dimension === 0 || o.dimension === 0 || !segmentsMeet(s, o)) return Verdict.no;
      return verdictOf(relate(s.linework, o.linework).isCrosses(1, 1));
    case Predicate.commonSegment:
      return verdictOf(shareKey(s.segmentKeys, o.segmentKeys));
    case Predicate.identical:
      return identical(s, o);
    default:
      // Straight segments in common have their vertices in common.
      return verdictOf(shareKey(s.vertexKeys, o.vertexKeys));
  }
}

function isPoint(shape: Shape): boolean {
  return shape.type === GeometryType.POINT;
}

/** Whether `a` consists of points that are better located in `b` one by one. */
function isLocatable(a: Shape, b: Shape): boolean {
  return isPoint(a) || (a.dimension === 0 && b.dimension > 0);
}

/** The set of locations, in `b`, of the first vertex of each path of `a`. */
function locations(a: Shape, b: Shape): number {
  if (isPoint(a)) return 1 << b.locate(a.box[0], a.box[1]);
  let found = 0;
  for (const [{ x, y }] of a.paths) found |= 1 << b.locate(x, y);
  return found;
}

/** Yes if some location is `wanted` and none is `forbidden`. */
function byLocations(found: number, wanted: number, forbidden: number): Verdict {
  if (found & DOUBTFUL) return Verdict.undecided;
  return verdictOf((found & wanted) !== 0 && (found & forbidden) === 0);
}

function segmentsMeet(a: Shape, b: Shape): boolean {
  return a.segmentIndex.meets(b.geometry);
}

// On points, on rectangles and on both, PostGIS's ST_Intersects and ST_Covers take short cuts that
// do not depend on validity. The same short cuts spare us the check.

function intersects(s: Shape, o: Shape): Verdict {
  if (isLocatable(o, s)) return byLocations(locations(o, s), INTERIOR | BOUNDARY, 0);
  if (isLocatable(s, o)) return byLocations(locations(s, o), INTERIOR | BOUNDARY, 0);
  if (s.isRectangle) return intersectsRectangle(s, o);
  if (o.isRectangle) return intersectsRectangle(o, s);
  if (s.dimension === 0) return verdictOf(shareKey(s.vertexKeys, o.vertexKeys));
  if (!s.isValid || !o.isValid) return Verdict.undecided;
  if (segmentsMeet(s, o)) return Verdict.yes;
  // No edges meet, so each path lies wholly on one side of the other shape's boundary.
  const found =
    (s.dimension === 2 ? locations(o, s) : 0) | (o.dimension === 2 ? locations(s, o) : 0);
  return byLocations(found, INTERIOR, 0);
}

function intersectsRectangle(rectangle: Shape, other: Shape): Verdict {
  return verdictOf(
    covers(rectangle.box, 0, other.box, 0) ||
      rectangleIntersects(rectangle.geometry, other.geometry),
  );
}

function coversShape(outer: Shape, inner: Shape): Verdict {
  if (outer.isRectangle) return Verdict.yes;
  if (!isLocatable(inner, outer)) return byMatrix(Predicate.covers, outer, inner);
  return byLocations(locations(inner, outer), INTERIOR | BOUNDARY, EXTERIOR);
}

function containsProperly(outer: Shape, inner: Shape): Verdict {
  if (!outer.isValid || !inner.isValid) return Verdict.undecided;
  if (isLocatable(inner, outer)) {
    return byLocations(locations(inner, outer), INTERIOR, BOUNDARY | EXTERIOR);
  }
  if (outer.dimension < 2) return byMatrix(Predicate.contains, outer, inner);
  if (segmentsMeet(outer, inner)) return Verdict.no;
  const verdict = byLocations(locations(inner, outer), INTERIOR, BOUNDARY | EXTERIOR);
  if (verdict !== Verdict.yes || inner.dimension < 2) return verdict;
  // The inner shape may still lie over a hole.
  return byLocations(locations(outer, inner), EXTERIOR, INTERIOR | BOUNDARY);
}

function touches(s: Shape, o: Shape): Verdict {
  if (!s.isValid || !o.isValid) return Verdict.undecided;
  if (isLocatable(o, s)) return byLocations(locations(o, s), BOUNDARY, INTERIOR);
  if (isLocatable(s, o)) return byLocations(locations(s, o), BOUNDARY, INTERIOR);
  return segmentsMeet(s, o) ? byMatrix(Predicate.meet, s, o) : Verdict.no;
}

function byMatrix(predicate: Predicate, a: Shape, b: Shape): Verdict {
  if (!a.isValid || !b.isValid) return Verdict.undecided;
  const matrix = relate(a.geometry, b.geometry);
  switch (predicate) {
    case Predicate.overlap:
      return verdictOf(matrix.isOverlaps(a.dimension, b.dimension));
    case Predicate.meet:
      return verdictOf(matrix.isTouches(a.dimension, b.dimension));
    case Predicate.contains:
      return verdictOf(matrix.matches('T**FF*FF*'));
    case Predicate.covers:
      return verdictOf(matrix.isCovers());
    case Predicate.equal:
      return verdictOf(matrix.isEquals(a.dimension, b.dimension));
    default:
      return verdictOf(matrix.matches('2********'));
  }
}

function identical(s: Shape, o: Shape): Verdict {
  if (s.type !== o.type || s.vertexCount !== o.vertexCount) return Verdict.no;
  const vertices = o.paths.flat();
  if (!s.paths.flat().every((vertex, i) => sameVertex(vertex, vertices[i]))) return Verdict.no;
  // What is left to differ is Z, M, the sign of a zero or the division into paths.
  return withoutSrid(s).equals(withoutSrid(o)) ? Verdict.yes : Verdict.undecided;
}

function withoutSrid(shape: Shape): Buffer {
  const { ewkb } = shape;
  if (shape.srid === 0) return ewkb;
  const bytes = Buffer.concat([ewkb.subarray(0, 5), ewkb.subarray(9)]);
  bytes[ewkb[0] === 1 ? 4 : 1] &= ~0x20;
  return bytes;
}

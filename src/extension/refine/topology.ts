/**
 * The topological predicates, for plain shapes whose boxes have passed the predicate's filter.
 *
 * Each tries the cheap evidence first: boxes, then the location of points, then how the edges meet.
 * JSTS's full matrix comes last, as it cannot reuse anything from one pair to the next.
 */
import { covers as boxCovers, coversStrictly } from '../../engine/geometry/box.js';
import { GeometryType } from '../../engine/geometry/ewkb-types.js';
import { Cost, spend, TooCostly, withinTime } from './budget.js';
import { Contact } from './contact.js';
import { type Matrix, rectangleIntersects, relate } from './jsts.js';
import { Location } from './location.js';
import { Verdict, verdictOf } from './predicate.js';
import type { Shape } from './shape.js';
import { shareKey } from './vertices.js';

// Sets of locations.
const INTERIOR = 1 << Location.interior;
const BOUNDARY = 1 << Location.boundary;
const EXTERIOR = 1 << Location.exterior;
const DOUBTFUL = 1 << Location.doubtful;

const SURE_CONTACT = Contact.touch | Contact.crossing;

// With points or a rectangle, ST_Intersects and ST_Covers take short cuts that do not depend on
// validity. The same short cuts spare us the check.

export function intersects(a: Shape, b: Shape): Verdict {
  if (isPoint(b) && a.isRectangle) return Verdict.yes;
  if (isLocatable(b, a)) return byLocations(locations(b, a), INTERIOR | BOUNDARY, 0);
  if (isLocatable(a, b)) return byLocations(locations(a, b), INTERIOR | BOUNDARY, 0);
  if (a.isRectangle && boxCovers(a.box, 0, b.box, 0)) return Verdict.yes;
  if (b.isRectangle && boxCovers(b.box, 0, a.box, 0)) return Verdict.yes;
  if (a.isRectangle && !b.isLarge) return verdictOf(rectangleIntersects(a.geometry, b.geometry));
  if (b.isRectangle && !a.isLarge) return verdictOf(rectangleIntersects(b.geometry, a.geometry));
  if (a.dimension === 0) return verdictOf(shareKey(a.vertexKeys, b.vertexKeys));
  if (!a.isValid || !b.isValid) return Verdict.undecided;
  const contact = a.contactWith(b, SURE_CONTACT);
  if (contact === Contact.none) return eitherLiesInside(a, b);
  return contact & SURE_CONTACT ? Verdict.yes : Verdict.undecided;
}

export function covers(outer: Shape, inner: Shape): Verdict {
  if (outer.isRectangle) return Verdict.yes;
  if (isLocatable(inner, outer)) {
    return byLocations(locations(inner, outer), INTERIOR | BOUNDARY, EXTERIOR);
  }
  if (!outer.isValid || !inner.isValid) return Verdict.undecided;
  const contact = outer.contactWith(inner);
  if (contact === Contact.none && outer.dimension === 2) return liesInside(inner, outer);
  if (areasCross(outer, inner, contact)) return Verdict.no;
  return byMatrix(outer, inner, contact, (matrix) => matrix.isCovers());
}

export function containsProperly(outer: Shape, inner: Shape): Verdict {
  if (outer.isRectangle) return verdictOf(coversStrictly(outer.box, 0, inner.box, 0));
  if (!outer.isValid || !inner.isValid) return Verdict.undecided;
  if (isLocatable(inner, outer)) {
    return byLocations(locations(inner, outer), INTERIOR, BOUNDARY | EXTERIOR);
  }
  if (outer.dimension < 2) {
    const contact = outer.contactWith(inner);
    return byMatrix(outer, inner, contact, (matrix) => matrix.matches('T**FF*FF*'));
  }
  const contact = outer.contactWith(inner, SURE_CONTACT);
  if (contact === Contact.none) return liesInside(inner, outer);
  return contact & SURE_CONTACT ? Verdict.no : Verdict.undecided;
}

export function touches(a: Shape, b: Shape): Verdict {
  if (!a.isValid || !b.isValid) return Verdict.undecided;
  if (isLocatable(b, a)) return byLocations(locations(b, a), BOUNDARY, INTERIOR);
  if (isLocatable(a, b)) return byLocations(locations(a, b), BOUNDARY, INTERIOR);
  const contact = a.contactWith(b);
  if (contact === Contact.none || areasCross(a, b, contact)) return Verdict.no;
  return byMatrix(a, b, contact, (matrix) => matrix.isTouches(a.dimension, b.dimension));
}

export function overlaps(a: Shape, b: Shape): Verdict {
  if (a.dimension !== b.dimension || isPoint(a) || isPoint(b)) return Verdict.no;
  if (!a.isValid || !b.isValid) return Verdict.undecided;
  const contact = a.contactWith(b);
  if (areasCross(a, b, contact)) return Verdict.yes;
  if (contact === Contact.none && a.dimension > 0) {
    const isApart = eitherLiesInside(a, b) === Verdict.no;
    if (isApart || liesInside(b, a) === Verdict.yes) return Verdict.no;
  }
  return byMatrix(a, b, contact, (matrix) => matrix.isOverlaps(a.dimension, b.dimension));
}

export function equals(a: Shape, b: Shape): Verdict {
  if (isPoint(a) && isPoint(b)) return Verdict.yes;
  if (!a.isValid || !b.isValid) return Verdict.undecided;
  return byMatrix(a, b, a.contactWith(b), (matrix) => matrix.isEquals(a.dimension, b.dimension));
}

export function shareArea(a: Shape, b: Shape): Verdict {
  if (a.dimension < 2 || b.dimension < 2) return Verdict.no;
  if (!a.isValid || !b.isValid) return Verdict.undecided;
  const contact = a.contactWith(b);
  if (contact === Contact.none) return eitherLiesInside(a, b);
  if (areasCross(a, b, contact)) return Verdict.yes;
  return byMatrix(a, b, contact, (matrix) => matrix.matches('2********'));
}

export function linesCross(a: Shape, b: Shape): Verdict {
  const contact = a.contactWith(b);
  if (contact === Contact.none) return Verdict.no;
  if (contact & Contact.graze || a.crossesItself || b.crossesItself) return Verdict.undecided;
  return verdictOf(matrixOf(a, b, 'linework').isCrosses(1, 1));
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
  const { xy, starts } = a.outline;
  spend(Cost.box * starts.length);
  for (const v of starts) found |= 1 << b.locate(xy[2 * v], xy[2 * v + 1]);
  return found;
}

/** Yes if some location is `wanted` and none is `forbidden`. */
function byLocations(found: number, wanted: number, forbidden: number): Verdict {
  if (found & DOUBTFUL) return Verdict.undecided;
  return verdictOf((found & wanted) !== 0 && (found & forbidden) === 0);
}

/** For shapes whose edges do not meet, so that one vertex speaks for its whole path. */
function eitherLiesInside(a: Shape, b: Shape): Verdict {
  const inA = a.dimension === 2 ? locations(b, a) : 0;
  const inB = b.dimension === 2 ? locations(a, b) : 0;
  return byLocations(inA | inB, INTERIOR, 0);
}

/** Likewise, whether all of `inner` lies inside the polygons of `outer`. */
function liesInside(inner: Shape, outer: Shape): Verdict {
  const verdict = byLocations(locations(inner, outer), INTERIOR, EXTERIOR);
  if (verdict !== Verdict.yes || inner.dimension < 2) return verdict;
  // The inner shape may still lie over a hole.
  return byLocations(locations(outer, inner), EXTERIOR, INTERIOR);
}

/** Valid polygons whose edges cross have each some area inside the other and some outside. */
function areasCross(a: Shape, b: Shape, contact: Contact): boolean {
  return contact === Contact.crossing && a.dimension === 2 && b.dimension === 2;
}

function byMatrix(
  a: Shape,
  b: Shape,
  contact: Contact,
  holds: (matrix: Matrix) => boolean,
): Verdict {
  if (contact & Contact.graze) return Verdict.undecided;
  // A line is cut where it crosses itself, at a rounded point that may leave the other's edges.
  for (const shape of [a, b]) {
    if (shape.dimension === 1 && shape.crossesItself) return Verdict.undecided;
  }
  return verdictOf(holds(matrixOf(a, b, 'geometry')));
}

function matrixOf(a: Shape, b: Shape, form: 'geometry' | 'linework'): Matrix {
  if (a.isLarge || b.isLarge) throw new TooCostly();
  const [first, second] = [a[form], b[form]];
  return withinTime(a.vertexCount + b.vertexCount, () => relate(first, second));
}

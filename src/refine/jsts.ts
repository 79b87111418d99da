/** Everything we ask of JSTS, typed. Any of it may throw on awkward input. */
import Orientation from 'jsts/org/locationtech/jts/algorithm/Orientation.js';
import PointLocator from 'jsts/org/locationtech/jts/algorithm/PointLocator.js';
import Coordinate from 'jsts/org/locationtech/jts/geom/Coordinate.js';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import FastSegmentSetIntersectionFinder from 'jsts/org/locationtech/jts/noding/FastSegmentSetIntersectionFinder.js';
import SegmentStringUtil from 'jsts/org/locationtech/jts/noding/SegmentStringUtil.js';
import RectangleIntersects from 'jsts/org/locationtech/jts/operation/predicate/RectangleIntersects.js';
import RelateOp from 'jsts/org/locationtech/jts/operation/relate/RelateOp.js';
import IsValidOp from 'jsts/org/locationtech/jts/operation/valid/IsValidOp.js';
import type { Member, Path } from './members.js';

export interface Geometry {
  getDimension(): number;
}

/** The dimensionally extended nine-intersection matrix (Clementini, Di Felice, van Oosterom). */
export interface Matrix {
  matches(pattern: string): boolean;
  isCovers(): boolean;
  isCoveredBy(): boolean;
  isCrosses(dimensionA: number, dimensionB: number): boolean;
  isEquals(dimensionA: number, dimensionB: number): boolean;
  isOverlaps(dimensionA: number, dimensionB: number): boolean;
  isTouches(dimensionA: number, dimensionB: number): boolean;
}

/** Where a point lies in a geometry. The first three are numbered as in JSTS. */
export enum Location {
  interior,
  boundary,
  exterior,
  /** So near an edge that the side depends on rounding. */
  doubtful,
}

// The bundled declarations lose the overloads of these methods.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
const factory: any = new GeometryFactory();

function coordinates(path: Path): Coordinate[] {
  return path.map(({ x, y }) => new Coordinate(x, y));
}

function buildMember(member: Member, dimension: number): Geometry {
  if (dimension === 0) return factory.createPoint(coordinates(member[0])[0]);
  if (dimension === 1) return factory.createLineString(coordinates(member[0]));
  const [shell, ...holes] = member.map((ring) => factory.createLinearRing(coordinates(ring)));
  return factory.createPolygon(shell, holes);
}

export function buildGeometry(members: readonly Member[], dimension: number): Geometry {
  const parts = members.map((member) => buildMember(member, dimension));
  if (parts.length === 1) return parts[0];
  if (dimension === 0) return factory.createMultiPoint(parts);
  return dimension === 1 ? factory.createMultiLineString(parts) : factory.createMultiPolygon(parts);
}

export function isValid(geometry: Geometry): boolean {
  return new IsValidOp(geometry).isValid();
}

export function relate(a: Geometry, b: Geometry): Matrix {
  return RelateOp.relate(a, b);
}

export function rectangleIntersects(rectangle: Geometry, other: Geometry): boolean {
  return RectangleIntersects.intersects(rectangle, other);
}

export function locate(x: number, y: number, geometry: Geometry): Location {
  return new PointLocator().locate(new Coordinate(x, y), geometry);
}

/** Decided in extended precision. */
export function areCollinear(path: Path): boolean {
  const [a, b, c] = coordinates(path);
  return Orientation.index(a, b, c) === 0;
}

/** An index of a geometry's segments. */
export class SegmentIndex {
  private readonly finder: FastSegmentSetIntersectionFinder;

  constructor(geometry: Geometry) {
    this.finder = new FastSegmentSetIntersectionFinder(
      SegmentStringUtil.extractSegmentStrings(geometry),
    );
  }

  meets(other: Geometry): boolean {
    return this.finder.intersects(SegmentStringUtil.extractSegmentStrings(other)) === true;
  }
}

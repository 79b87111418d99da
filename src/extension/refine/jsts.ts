/** Everything we ask of JSTS, typed. Any of it may throw on awkward input. */
import Orientation from 'jsts/org/locationtech/jts/algorithm/Orientation.js';
import Coordinate from 'jsts/org/locationtech/jts/geom/Coordinate.js';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import RectangleIntersects from 'jsts/org/locationtech/jts/operation/predicate/RectangleIntersects.js';
import RelateOp from 'jsts/org/locationtech/jts/operation/relate/RelateOp.js';
import IsValidOp from 'jsts/org/locationtech/jts/operation/valid/IsValidOp.js';
import type { Member, Path, Vertex } from './members.js';

export type Geometry = object;

/** The dimensionally extended nine-intersection matrix (Clementini, Di Felice, van Oosterom). */
export interface Matrix {
  matches(pattern: string): boolean;
  isCovers(): boolean;
  isCrosses(dimensionA: number, dimensionB: number): boolean;
  isEquals(dimensionA: number, dimensionB: number): boolean;
  isOverlaps(dimensionA: number, dimensionB: number): boolean;
  isTouches(dimensionA: number, dimensionB: number): boolean;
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

/** What JSTS cannot even check counts as invalid. */
export function isValid(geometry: Geometry): boolean {
  try {
    return new IsValidOp(geometry).isValid();
  } catch {
    return false;
  }
}

export function relate(a: Geometry, b: Geometry): Matrix {
  return RelateOp.relate(a, b);
}

export function rectangleIntersects(rectangle: Geometry, other: Geometry): boolean {
  return RectangleIntersects.intersects(rectangle, other);
}

/** The side of ab on which p lies, as -1, 0 or 1, decided in extended precision. */
export function orientation(a: Vertex, b: Vertex, p: Vertex): number {
  return Orientation.index(a, b, p);
}

import wkx from 'wkx';

export interface Vertex {
  readonly x: number;
  readonly y: number;
}

/** A line, a ring, or the one vertex of a point. */
export type Path = readonly Vertex[];

/** A point or a line as one path; a polygon as its shell and then its holes. */
export type Member = readonly Path[];

function membersOf(geometry: wkx.Geometry): Member[] {
  if (geometry instanceof wkx.Point) return [[[geometry]]];
  if (geometry instanceof wkx.LineString) return [[geometry.points]];
  if (geometry instanceof wkx.Polygon) return [[geometry.exteriorRing, ...geometry.interiorRings]];
  if (geometry instanceof wkx.MultiPoint) return geometry.points.flatMap(membersOf);
  if (geometry instanceof wkx.MultiLineString) return geometry.lineStrings.flatMap(membersOf);
  return (geometry as wkx.MultiPolygon).polygons.flatMap(membersOf);
}

/** Only for geometries that scan as plain: wkx misreads some of the others without a word. */
export function parseMembers(ewkb: Buffer): Member[] {
  return membersOf(wkx.Geometry.parse(ewkb));
}

export function sameVertex(a: Vertex, b: Vertex): boolean {
  return a.x === b.x && a.y === b.y;
}

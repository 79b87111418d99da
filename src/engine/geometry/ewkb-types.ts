/** PostGIS's geometry types, by their codes in well-known binary. */
export enum GeometryType {
  POINT = 1,
  LINESTRING = 2,
  POLYGON = 3,
  MULTIPOINT = 4,
  MULTILINESTRING = 5,
  MULTIPOLYGON = 6,
  GEOMETRYCOLLECTION = 7,
  CIRCULARSTRING = 8,
  COMPOUNDCURVE = 9,
  CURVEPOLYGON = 10,
  MULTICURVE = 11,
  MULTISURFACE = 12,
  POLYHEDRALSURFACE = 15,
  TIN = 16,
  TRIANGLE = 17,
}

// A geometry is a byte-order mark, a type word with these flags, perhaps an SRID, and a body.
export const HAS_Z = 0x80000000;
export const HAS_M = 0x40000000;
export const HAS_SRID = 0x20000000;
export const TYPE_CODE = 0x1fffffff;

/** The bytes of a vertex under this type word. */
export function vertexBytesOf(word: number): number {
  return 16 + (word & HAS_Z ? 8 : 0) + (word & HAS_M ? 8 : 0);
}

const MEMBER_TYPES: Partial<Record<string, readonly string[]>> = {
  MULTIPOINT: ['POINT'],
  MULTILINESTRING: ['LINESTRING'],
  MULTIPOLYGON: ['POLYGON'],
  MULTICURVE: ['LINESTRING', 'CIRCULARSTRING', 'COMPOUNDCURVE'],
  MULTISURFACE: ['POLYGON', 'CURVEPOLYGON'],
  POLYHEDRALSURFACE: ['POLYGON'],
  TIN: ['TRIANGLE'],
};

/** Whether a layer takes objects of a type; both names in upper case. A null layer takes all. */
export function admitsType(layerType: string | null, typeName: string): boolean {
  if (layerType === null || layerType === typeName) return true;
  return MEMBER_TYPES[layerType]?.includes(typeName) ?? false;
}

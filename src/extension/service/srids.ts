/** Nothing is reprojected, so two SRIDs give a plausible answer that means nothing. */
import type { SpatialIndex } from '../../engine/lifecycle/spatial-index.js';
import type { Request } from './request.js';
import { Unindexable } from './unindexable.js';

/** What PostGIS takes a geography without an SRID to be in. */
export const WGS84 = 4326;

/** The flag is in the most significant byte of the type word, which follows the byte order. */
const HAS_SRID = 0x20;

/** Of well-formed EWKB; 0 if it has none. */
export function sridOf(ewkb: Buffer, start = 0): number {
  if (ewkb[start] === 1) return ewkb[start + 4] & HAS_SRID ? ewkb.readInt32LE(start + 5) : 0;
  return ewkb[start + 1] & HAS_SRID ? ewkb.readInt32BE(start + 5) : 0;
}

/** Warns, once a statement, if two SRIDs are known and differ. */
export function compareSrids(request: Request, a: number, b = 0): void {
  if (a === b || a === 0 || b === 0) return;
  const srids = `SRID ${Math.min(a, b)} and SRID ${Math.max(a, b)}`;
  request.warnOnce(`index "${request.call.path}" is used with both ${srids}`, {
    detail: 'Their coordinates are compared as they are, without reprojection.',
    hint: 'Bring the geometries into one SRID with ST_Transform, or correct a wrong label with ST_SetSRID.',
  });
}

/** For a geometry that is given to an index. On the globe, another SRID is an error. */
export function checkSrid(
  request: Request,
  { definition, space }: SpatialIndex,
  srid: number,
): void {
  if (definition.content !== 'geography') return compareSrids(request, srid, space?.srid);
  if (srid === 0 || space === null || srid === (space.srid || WGS84)) return;
  const message = `the geometry has SRID ${srid}, but the index holds geography of SRID ${space.srid || WGS84}`;
  throw new Unindexable('other SRID', message, undefined, 'Convert it with ST_Transform.');
}

/** Settles the SRID of a file's rows, and holds their coordinates against it. */
import type { ClientBase } from 'pg';
import { invalidParameter } from '../../engine/core/errors.js';
import type { DataFile, Reader } from './file-source.js';

type Client = Pick<ClientBase, 'query'>;

/** Rows in EWKT or EWKB bring their own. */
async function sridOfRows(client: Client, table: string, { name }: DataFile): Promise<number> {
  const { rows } = await client.query(
    `SELECT DISTINCT ST_SRID(geom) AS srid FROM ${table} WHERE ST_SRID(geom) <> 0 ORDER BY 1`,
  );
  if (rows.length <= 1) return rows[0]?.srid ?? 0;
  throw invalidParameter(`"${name}" mixes the SRIDs ${rows.map(({ srid }) => srid).join(', ')}`);
}

async function doubtsAboutDegrees(
  client: Client,
  table: string,
  srid: number,
  unit: string,
): Promise<string[]> {
  const beyond = (axis: string, limit: number): string =>
    `(ST_${axis}Min(geom) < -${limit} OR ST_${axis}Max(geom) > ${limit})`;
  // Simplified outlines overshoot the poles by a rounding error.
  const isStray = `(${beyond('X', 360.001)} OR ${beyond('Y', 90.001)})`;
  const { rows } = await client.query(
    `SELECT count(*) FILTER (WHERE ${isStray})::int AS strays, min(place) FILTER (WHERE ${isStray}) AS first,
       NOT bool_or(${beyond('X', 90)} OR ${beyond('Y', 180)}) AS "fitsSwapped"
     FROM ${table}
     WHERE EXISTS (SELECT FROM spatial_ref_sys WHERE srid = $1 AND proj4text LIKE '%proj=longlat%')`,
    [srid],
  );
  const [{ strays, first, fitsSwapped }] = rows;
  if (strays === 0) return [];
  const which =
    strays === 1
      ? `${unit} ${first} lies`
      : `${strays.toLocaleString('en')} rows, from ${unit} ${first} on, lie`;
  const advice = fitsSwapped
    ? 'longitude and latitude seem to be swapped'
    : 'if the coordinates are not degrees, give their "srid"';
  return [`${which} beyond the longitudes and latitudes of SRID ${srid}; ${advice}`];
}

/** Returns the SRID, and adds to the reader's warnings. */
export async function settleSrid(
  client: Client,
  table: string,
  file: DataFile,
  reader: Reader,
): Promise<number> {
  const own = await sridOfRows(client, table, file);
  const declared = own || reader.srid;
  const srid = file.srid ?? declared;
  if (srid !== declared && declared !== 0) {
    const conflict = `says that it is in SRID ${declared}, not ${srid}`;
    const doubts = await doubtsAboutDegrees(client, table, declared, reader.unit);
    if (doubts.length === 0 && (own !== 0 || !reader.isSridAssumed)) {
      throw invalidParameter(`"${file.name}" ${conflict}`, {
        hint: `"srid" reprojects nothing. Convert the file with ogr2ogr -t_srs EPSG:${srid}, or, if the file is mistaken, -a_srs.`,
      });
    }
    const { rows } = await client.query(
      "SELECT FROM spatial_ref_sys WHERE srid = $1 AND proj4text NOT LIKE '%proj=longlat%'",
      [srid],
    );
    if (doubts.length === 0 && rows.length > 0) {
      reader.warnings.push(
        `its coordinates look like degrees, but are taken for SRID ${srid} as they are: "srid" reprojects nothing`,
      );
    }
  }
  reader.warnings.push(...(await doubtsAboutDegrees(client, table, srid, reader.unit)));
  return srid;
}

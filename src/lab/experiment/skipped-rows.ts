/** The rows that a copy or an index leaves out, named by their keys in the source. */
import type { Festival } from '../../client/festival.js';

/** (input, place, key, reason), on the connection that copied the data. */
export const SKIPPED_TABLE = 'pg_temp.trial_skipped';
/** (id, key): the source's key for each row of the data's copy, on that same connection. */
export const KEYS_TABLE = 'pg_temp.trial_keys';
const NAMED_KEYS = 5;

export interface Skipped {
  reason: string;
  rows: number;
  /** The first few. They are texts, since a number would round a 64-bit key. */
  keys: string[];
}

/** `rows` has the columns place, key and reason. */
export function reasonsOf(
  festival: Festival,
  rows: string,
  values: unknown[] = [],
): Promise<Skipped[]> {
  return festival.sql(
    `SELECT reason, count(*) AS rows,
       coalesce((array_agg(key ORDER BY place) FILTER (WHERE key IS NOT NULL))[:${NAMED_KEYS}], '{}') AS keys
     FROM ${rows} GROUP BY reason ORDER BY min(place)`,
    values,
  );
}

/** As in "7 invalid (keys 3, 8, 21, 34, 55 and 2 more)". */
export function describeSkipped({ reason, rows, keys }: Skipped, noun = 'key'): string {
  const count = `${rows.toLocaleString('en')} ${reason}`;
  if (keys.length === 0) return count;
  const more = rows > keys.length ? ` and ${(rows - keys.length).toLocaleString('en')} more` : '';
  return `${count} (${noun}${rows > 1 ? 's' : ''} ${keys.join(', ')}${more})`;
}

/** What a build with skip_nonindexable left out. An agent knows rows only by their numbers. */
export async function describeUnindexed(festival: Festival, apath: string): Promise<string> {
  const [{ hasKeys }] = await festival.sql<{ hasKeys: boolean }>(
    `SELECT to_regclass('${KEYS_TABLE}') IS NOT NULL AS "hasKeys"`,
  );
  const keys = hasKeys ? KEYS_TABLE : '(SELECT id, id::text AS key FROM trial_data)';
  const rows = `(SELECT id AS place, key, reason FROM FT_SkippedRows($1) JOIN ${keys} k USING (id)) skipped`;
  const reasons = await reasonsOf(festival, rows, [apath]);
  const noun = hasKeys ? 'key' : 'copied row';
  return `the index left rows out: ${reasons.map((each) => describeSkipped(each, noun)).join(', ')}`;
}

export const SKIPPED_DEFINITION = `CREATE TEMP TABLE IF NOT EXISTS ${SKIPPED_TABLE} (input int, place bigint, key text, reason text)`;

const IS_VALID = `CASE WHEN GeometryType(geom) IN ('TIN', 'POLYHEDRALSURFACE') THEN true
                       ELSE ST_IsValid(geom, 0) END`;

/** A box would hide a NaN. */
export const IS_FINITE = "ST_AsText(geom) !~* 'nan|inf'";

/** ST_IsValid sees only the ground plan, in which a wall or an upright line has collapsed. */
export function isValid(axes = 'XY'): string {
  const isUpright = 'ST_ZMax(geom) > ST_ZMin(geom) AND ST_Area(geom) = 0';
  return axes.includes('Z') ? `(${IS_VALID} OR ${isUpright})` : IS_VALID;
}

/** Why a row of trial_source cannot be used, or null. Validity is a notion of the plane. */
export function reasonSql(skipsInvalid: boolean, isGlobe: boolean, axes = 'XY'): string {
  const cases = [
    "WHEN geom IS NULL THEN 'NULL'",
    "WHEN ST_IsEmpty(geom) THEN 'empty'",
    axes.includes('Z') && "WHEN ST_Zmflag(geom) < 2 THEN 'no Z'",
    axes.includes('M') && "WHEN ST_Zmflag(geom) % 2 = 0 THEN 'no M'",
    (isGlobe || axes !== 'XY') && `WHEN NOT ${IS_FINITE} THEN 'non-finite coordinate'`,
    skipsInvalid && !isGlobe && `WHEN NOT ${isValid(axes)} THEN 'invalid'`,
  ];
  return `CASE ${cases.filter(Boolean).join(' ')} END`;
}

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

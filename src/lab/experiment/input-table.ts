/** The temporary table that holds the private copy of an input. inputs.ts fills it. */
import type { Festival } from '../../client/festival.js';

export function inputTable(input: number): string {
  return `pg_temp.trial_input_${input}`;
}

/** The sum of the rows' hashes, which needs neither an order nor memory. */
export async function checksumOf(
  festival: Festival,
  table: string,
  hasRectangles = false,
): Promise<string> {
  const more = hasRectangles ? " || coalesce(ST_AsEWKB(rectangles::geometry, 'NDR'), '')" : '';
  const [{ checksum }] = await festival.sql<{ checksum: string }>(`
    SELECT count(*) || ':' || coalesce(sum(('x' || encode(substr(
      sha256(int4send(id) || ST_AsEWKB(geom::geometry, 'NDR')${more}), 1, 8), 'hex'))::bit(64)::int8), 0) AS checksum
    FROM ${table}`);
  return checksum;
}

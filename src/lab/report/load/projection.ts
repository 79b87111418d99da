/** fds keeps two axes of a box, whatever the tree has. This tells which they are. */
import type { Festival } from '../../../client/festival.js';
import { indexTypeByName } from '../../../engine/parameters/index-types.js';
import '../../../methods/index.js';

/**
 * `plane`: all that there are. `shadow`: X and Y of three or four. `geocentric`: X and Y of the unit
 * sphere. `unknown`: one of the last two, of a table that is gone.
 */
export type Projection = 'plane' | 'shadow' | 'geocentric' | 'unknown';

const FACTS = `
  SELECT type, (to_jsonb(r) || coalesce(method_parameters, '{}')) ->> 'dims' AS dims, coalesce(
    (SELECT definition -> 'found' -> 'globe' IS NOT NULL
     FROM fds.TrialStep m JOIN fds.Trial USING (trial_id) JOIN fds.Experiment USING (exp_id)
     WHERE m.pe_id = r.pe_id LIMIT 1),
    (SELECT 'geography'::regtype IN (t.oid, typbasetype)
     FROM pg_namespace n JOIN pg_class c ON relnamespace = n.oid
     JOIN pg_attribute ON attrelid = c.oid JOIN pg_type t ON t.oid = atttypid
     WHERE format('%I.%I', nspname, relname) = source AND attname = column_name LIMIT 1)
  ) AS "isGeography"
  FROM fds.Results r WHERE pe_id = $1`;

interface Facts {
  type: string;
  dims: string | null;
  isGeography: boolean | null;
}

export async function projectionOf(db: Festival, execution: number): Promise<Projection> {
  const [facts] = await db.sql<Facts>(FACTS, [execution]);
  const dims = Number(facts?.dims ?? 2);
  if (dims <= 2) return 'plane';
  if (facts.isGeography) return 'geocentric';
  const holdsVectors = indexTypeByName(facts.type)?.tree.capabilities.vectors;
  return facts.isGeography === null && dims === 3 && !holdsVectors ? 'unknown' : 'shadow';
}

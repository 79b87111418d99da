/** The counts of a step: all that it measures but times, and so the same on any machine. */
import type { Festival } from '../../../client/festival.js';
import type { TrialRecord } from '../../experiment/trial.js';
import { countColumns } from '../load/measures.js';

/** By the name of the column in fds. One per height is named as in `accesses_pheight.0.nofreads`. */
export type CountsByName = Record<string, number>;

export interface StepCounts {
  /** From 1, like the other two. */
  dataSet: number;
  configuration: number;
  step: number;
  counts: CountsByName;
}

/**
 * From a row `m` of TrialStep, and `e`, `f` and `s` of its execution. The size of a baseline is
 * PostgreSQL's, which builds GiST with some chance. Sums of areas are no counts.
 */
const COUNTS = `(
  SELECT jsonb_object_agg(key, value)
  FROM jsonb_each(
    jsonb_build_object('operations', m.operations, 'results', m.results,
                       'index_bytes', CASE WHEN e.pe_id IS NOT NULL THEN m.index_bytes END)
    || coalesce(to_jsonb(e), '{}') || coalesce(to_jsonb(f), '{}') || coalesce(to_jsonb(s), '{}'))
  WHERE key !~ '_time$|_id$|_pnode$|^figures$|^pctfree$' AND jsonb_typeof(value) NOT IN ('null', 'string'))`;

const STORED = `
  SELECT DISTINCT configuration, step, ${COUNTS} AS counts
  FROM fds.Trial JOIN fds.TrialStep m USING (trial_id) LEFT JOIN fds.Execution e USING (pe_id)
  LEFT JOIN fds.FlashSimulatorStatistics f USING (pe_id) LEFT JOIN fds.IndexSnapshot s USING (pe_id)
  WHERE exp_id = $1 AND status = 'ok' ORDER BY 1, 2, 3`;

const exported = (table: string): string =>
  `LEFT JOIN unnest(($4::jsonb ->> '${table.toLowerCase()}')::fds.${table}[])`;

const MEASURED = `
  FROM (VALUES ($1::int8, $2::int8, $3::int8)) m (operations, results, index_bytes)
  ${exported('Execution')} e ON true ${exported('FlashSimulatorStatistics')} f ON true
  ${exported('IndexSnapshot')} s ON true`;

function flatten(value: unknown, name = ''): [string, number][] {
  if (typeof value === 'number') return [[name, value]];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, part]) => {
    if (part?.height === undefined) return flatten(part, name ? `${name}.${key}` : key);
    return flatten({ ...part, height: undefined }, `${name}.${part.height}`);
  });
}

/** A step has one row, unless its repetitions disagree, as SQL that calls random() can make them. */
export async function storedCounts(
  db: Festival,
  experiment: number,
  dataSet: number,
): Promise<StepCounts[]> {
  const merged: StepCounts[] = [];
  for (const row of await db.sql<StepCounts>(STORED, [experiment])) {
    const entries = flatten(row.counts);
    const last = merged.at(-1);
    const agrees =
      last?.configuration === row.configuration &&
      last.step === row.step &&
      entries.every(([name, value]) => (last.counts[name] ?? value) === value);
    // Only the first repetition has a snapshot.
    if (agrees) Object.assign(last.counts, Object.fromEntries(entries));
    else merged.push({ ...row, dataSet, counts: Object.fromEntries(entries) });
  }
  return merged;
}

/** Of a step that is not stored. `shown` has the counts of the report's table, by their fields. */
export async function measuredCounts(
  db: Festival,
  { operations, results, index_bytes, execution }: TrialRecord['steps'][number],
): Promise<{ counts: CountsByName; shown: CountsByName }> {
  const values = [operations, results, index_bytes, execution];
  const [{ counts }] = await db.sql(`SELECT ${COUNTS} AS counts ${MEASURED}`, values);
  const [shown] = await db.sql(`SELECT ${countColumns((it) => `max(${it})`)} ${MEASURED}`, values);
  return {
    counts: Object.fromEntries(flatten(counts)),
    shown: Object.fromEntries(flatten({ ...shown, results })),
  };
}

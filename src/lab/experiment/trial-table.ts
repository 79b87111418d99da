/** Where a trial's table, trial_data, comes from. Large data is not copied where that can be avoided. */
import type { Festival } from '../../client/festival.js';
import { isReadOnly, type Definition } from './definition.js';
import { inputTable } from './input-table.js';
import { hasIndexInterface } from './interfaces.js';
import { bound, spaceOf } from './space.js';

/** One row: the number of the data's `rows`, and low_X, high_X and so on, before any change. */
export const EXTENT_TABLE = 'pg_temp.trial_extent';
const MOST_ROWS_OF_SMALL_DATA = 250_000;
const WARM_UP_ROWS = 50_000;
/** More changes would leave their mark on the primary key's pages, for the next trial to find. */
const MOST_CHANGED_SHARE = 0.05;

export interface TrialTable {
  rows: number;
  /** A copy of all rows or of the first few, or the input itself until the trial's rollback. */
  origin: 'copy' | 'sample' | 'loan';
}

export function isLarge({ rows }: Pick<TrialTable, 'rows'>): boolean {
  return rows > MOST_ROWS_OF_SMALL_DATA;
}

/** The most rows that a trial changes. The user's SQL may change any, or depend on any. */
function changesOf({ steps }: Definition): number {
  if (steps.some(({ kind }) => kind === 'sql')) return Infinity;
  return steps.reduce(
    (sum, step) => sum + ('count' in step && !isReadOnly(step) ? step.count : 0),
    0,
  );
}

function extentQuery({ found, inputs, steps }: Definition): string {
  const needsBounds = !found?.globe && steps.some((step) => 'count' in step);
  const axes = needsBounds ? [...(found?.axes ?? 'XY')] : [];
  // One aggregate is several times faster, but treats a NaN otherwise. Generated data has none.
  const end = (which: 'Min' | 'Max', axis: string): string =>
    inputs[0].generate
      ? bound(which, axis, 'ST_3DExtent(geom)')
      : `${which}(${bound(which, axis, 'geom')})`;
  const bounds = axes.map((a) => `, ${end('Min', a)} low_${a}, ${end('Max', a)} high_${a}`);
  return `SELECT count(*) AS rows${bounds.join('')} FROM ${inputTable(0)}`;
}

/** Does once, outside any transaction, what all trials need of the data. */
export async function prepareTable(
  festival: Festival,
  definition: Definition,
): Promise<TrialTable> {
  await festival.sql(`CREATE TABLE ${EXTENT_TABLE} AS ${extentQuery(definition)}`);
  const [{ rows }] = await festival.sql<{ rows: number }>(`SELECT rows FROM ${EXTENT_TABLE}`);
  // A trial with the index interface commits, and geography is another type than the input's.
  const canLend =
    !hasIndexInterface(definition) &&
    spaceOf(definition).type === 'geometry' &&
    changesOf(definition) <= MOST_CHANGED_SHARE * rows;
  if (!isLarge({ rows }) || !canLend) return { rows, origin: 'copy' };
  await festival.sql(`ALTER TABLE ${inputTable(0)} ADD PRIMARY KEY (id)`);
  return { rows, origin: 'loan' };
}

/** Code is compiled after some thousand rows, however many follow. */
export function warmUpTable(definition: Definition, table: TrialTable): TrialTable {
  const rows = WARM_UP_ROWS + changesOf(definition);
  return isLarge(table) && rows < table.rows ? { rows, origin: 'sample' } : table;
}

/** Begins the trial's transaction, in which trial_data then exists. */
export async function beginWithTable(
  festival: Festival,
  definition: Definition,
  { rows, origin }: TrialTable,
): Promise<void> {
  if (origin === 'loan') {
    // Removes the dead rows of the trial before. The first runs it too, so that all start alike.
    await festival.sql(`VACUUM (INDEX_CLEANUP ON) ${inputTable(0)}`);
    await festival.sql(`BEGIN; ALTER TABLE ${inputTable(0)} RENAME TO trial_data`);
    return;
  }
  const { type } = spaceOf(definition);
  const rectangles = definition.found?.rectangles ? `, rectangles::${type}` : '';
  // CREATE INDEX learns from the column's type that the third axis is M.
  const hasOnlyM = definition.found?.axes === 'XYM' && hasIndexInterface(definition);
  await festival.sql(`
    BEGIN;
    CREATE TEMP TABLE trial_data AS SELECT id, geom::${type}${hasOnlyM ? '(GeometryM)' : ''}${rectangles}
      FROM ${inputTable(0)} ${origin === 'sample' ? `WHERE id <= ${rows}` : ''} ORDER BY id;
    ALTER TABLE trial_data ADD PRIMARY KEY (id);
    ANALYZE trial_data (id)`);
}

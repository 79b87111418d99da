/** What the defaults need to know of a source, read in SQL as the caller. */
import { invalidParameter } from '../../engine/core/errors.js';
import type { Database } from './database.js';
import type { Survey } from './derive-settings.js';
import { queryJson } from './query-json.js';
import { rectanglesPerRow } from './rectangles-column.js';
import type { Source } from './source-columns.js';

async function findDims(db: Database, { oid, names, content }: Source): Promise<number> {
  if (content !== 'vector') return 2;
  const [[dims]] = await db.query(
    'SELECT fds._first_dims($1::pg_catalog.int8::pg_catalog.oid, $2::pg_catalog.text, $3::pg_catalog.text)',
    [oid, names.column_name, names.pk_name],
  );
  if (dims !== null) return dims as number;
  throw invalidParameter(`dims is required, since "${names.table_name}" holds no vector yet`);
}

async function countRows(db: Database, { oid }: Source): Promise<number> {
  const [[count]] = await db.query('SELECT fds._count_rows($1::pg_catalog.int8::pg_catalog.oid)', [
    oid,
  ]);
  return count as number;
}

export function surveyOf(db: Database, source: Source): Survey {
  return {
    content: source.content,
    profile: () =>
      queryJson(
        db,
        'SELECT fds._profile_source($1::pg_catalog.int8::pg_catalog.oid, $2::pg_catalog.text)',
        [source.oid, source.names.column_name],
      ),
    rows: () => countRows(db, source),
    vectorLength: () => findDims(db, source),
    rectanglesPerRow: (column) => rectanglesPerRow(db, source, column),
  };
}

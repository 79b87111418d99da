/** Finds an index's source in the catalogue, and what the caller may do with it. */
import { queryJson } from '../../config/query-json.js';
import { type Source as Columns, findSource } from '../../config/source-columns.js';
import type { Origin, SourceNames } from '../../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import type { Call } from '../../protocol/call.js';
import { Source, type SourceRights, displayName } from './source.js';

export function missingSource(names: SourceNames): FestivalError {
  return new FestivalError(
    SqlState.undefinedTable,
    `source table ${displayName(names)} does not exist`,
  );
}

/** Finds the objects of `origin` or, where they are gone, others of these names. Null if none. */
export function readRights(
  call: Call,
  names: SourceNames,
  origin: Partial<Origin> | null,
  /** A further column that the index is made from. */
  rectangles: string | null = null,
): Promise<SourceRights | null> {
  return queryJson(call, 'SELECT fds._find_source($1::pg_catalog.jsonb)', [
    JSON.stringify({ ...names, ...origin, rectangles }),
  ]);
}

/** Finds a relation's columns to index; a null name means the obvious one. */
export async function findColumns(
  call: Call,
  oid: number,
  takesVectors: boolean,
  column: string | null,
  key: string | null,
): Promise<Columns> {
  const found = await findSource(call, oid, { column, key }, takesVectors);
  if (!Array.isArray(found)) return found;
  const message = found.map(({ problem }) => problem).join('; ');
  throw new FestivalError(SqlState.undefinedColumn, message);
}

/** A source that the caller names now, rather than one that an index remembers. */
export async function openSource(call: Call, columns: Columns): Promise<Source> {
  const rights = await readRights(call, columns.names, { relation: columns.oid });
  if (rights === null) throw missingSource(columns.names);
  const source = new Source(rights.names, columns.content, rights);
  await source.lock(call);
  return source;
}

/** The database's own list of its indices, which outlives their files in a dump or an upgrade. */
import path from 'node:path';
import { formatParameters, splitParameters } from '../../engine/parameters/parameter-syntax.js';
import { queryJson } from '../config/query-json.js';
import type { IndexDefinition, SourceNames } from '../../engine/core/configuration.js';
import type { Call } from '../protocol/call.js';
import { dataDirectory, isInside, portable } from './data-directory.js';
import { resolveDirectory } from './paths.js';
import { type Lineage, originOf } from './provenance.js';
import type { SourceRights } from './source/source.js';

/** A row of fds._IndexRecord. */
interface Row extends SourceNames {
  path: string;
  parameters: string;
  creator: string;
  is_confined: boolean;
}

export interface IndexRecord extends Lineage {
  path: string;
  parameters: string;
}

/** The parameter string, with the names that its two columns have today. */
export function withColumnsOf(names: SourceNames, parameters: string): string {
  const today = new Map([
    ['column', names.column_name],
    ['key', names.pk_name],
  ]);
  const { pairs } = splitParameters(parameters);
  const given = new Map(pairs);
  if (given.get('rectangles') === given.get('column')) today.set('rectangles', names.column_name);
  return formatParameters(pairs.map(([key, value]) => [key, today.get(key) ?? value]));
}

export async function recordIndex(
  call: Call,
  file: string,
  { parameters, creator }: IndexDefinition,
  source: SourceRights,
): Promise<void> {
  if (source.names.schema_name === 'pg_temp') return void (await forgetIndex(call, file));
  const { system, database, relation, column, key } = originOf(call.caller, source);
  const origin = { system, database, relation, column, key };
  await call.query('SELECT fds._record_index($1::pg_catalog.jsonb)', [
    JSON.stringify({ path: portable(file), ...source.names, parameters, creator, origin }),
  ]);
}

/** False if there was no record. */
export async function forgetIndex(call: Call, file: string): Promise<boolean> {
  return (await call.query('SELECT fds._forget_index($1)', [portable(file)]))[0][0] as boolean;
}

/** The record of one file, or of all. Members write them too, so their names confer no rights. */
export async function readRecords(call: Call, file: string | null): Promise<IndexRecord[]> {
  const { caller } = call;
  const rows = await queryJson<Row[]>(call, 'SELECT fds._index_records($1)', [
    file === null ? null : portable(file),
  ]);
  return rows.flatMap((row) => {
    const { schema_name, table_name, column_name, pk_name, parameters, creator } = row;
    const real = path.resolve(dataDirectory, row.path);
    const isConfined = row.is_confined || !caller.isSuperuser;
    if (isConfined && !isInside(real, resolveDirectory('', caller))) return [];
    const source = { schema_name, table_name, column_name, pk_name };
    return { path: real, source, parameters, creator, database: caller.database };
  });
}

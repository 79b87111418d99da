/** Finds the column to index and the key, in the catalogue. */
import type { IndexDefinition, SourceNames } from '../../engine/core/configuration.js';
import type { Database } from './database.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import type { Problem } from '../../engine/parameters/parameter-syntax.js';
import { queryJson } from './query-json.js';
import { type Settings, listOf } from '../../engine/parameters/value-kinds.js';

interface Column {
  name: string;
  type: string;
  holds: IndexDefinition['content'] | 'integer' | null;
  /** Whether it is the whole primary key. */
  primary: boolean;
}

interface Relation extends Pick<SourceNames, 'schema_name' | 'table_name'> {
  hasRows: boolean;
  columns: Column[];
}

export interface Source {
  oid: number;
  names: SourceNames;
  content: IndexDefinition['content'];
}

function quoted(columns: Column[]): string {
  return listOf(columns.map(({ name }) => `"${name}"`));
}

/** The named column if it is among `suitable`, or else what is wrong. */
function findNamed(
  relation: Relation,
  name: string,
  suitable: Column[],
  wanted: string,
): Column | string {
  const { columns, table_name } = relation;
  const column =
    columns.find((each) => each.name === name) ??
    columns.find((each) => each.name === name.toLowerCase()) ??
    columns.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (column !== undefined && suitable.includes(column)) return column;
  const others = suitable.length === 0 ? '' : `; use ${quoted(suitable)}`;
  if (column === undefined) return `"${table_name}" has no column "${name}"${others}`;
  return `column "${column.name}" of "${table_name}" is ${column.type}, not ${wanted}${others}`;
}

function findColumn(
  relation: Relation,
  { column }: Settings,
  ofVectors?: boolean,
): Column | string {
  const { columns, table_name } = relation;
  const vectors = columns.filter(({ holds }) => holds === 'vector');
  const geometries = columns.filter(({ holds }) => holds === 'geometry');
  const geographies = columns.filter(({ holds }) => holds === 'geography');
  // A type that is itself wrong, and so undefined, rules nothing out.
  const takesVectors = ofVectors ?? geometries.length + geographies.length === 0;
  const others = takesVectors ? [...geometries, ...vectors] : geometries;
  // Geography beside one of those is indexed only if it is asked for.
  const suitable =
    typeof column === 'string' || others.length === 0 ? [...others, ...geographies] : others;
  const wanted = takesVectors ? 'geometry or numeric array' : 'geometry';
  if (typeof column === 'string') return findNamed(relation, column, suitable, `a ${wanted}`);
  if (suitable.length === 1) return suitable[0];
  if (suitable.length > 1) {
    return `"${table_name}" has several ${wanted} columns; give column=${quoted(suitable)}`;
  }
  const advice = vectors.length === 0 ? '' : `; type=mtree can index ${quoted(vectors)}`;
  return `"${table_name}" has no ${wanted} column${advice}`;
}

function findKey(relation: Relation, { key }: Settings): Column | string {
  const integers = relation.columns.filter(({ holds }) => holds === 'integer');
  if (typeof key === 'string') return findNamed(relation, key, integers, 'an integer');
  const advice = integers.length === 0 ? 'add one' : `give key=${quoted(integers)}`;
  return (
    integers.find(({ primary }) => primary) ??
    integers.find(({ name }) => name === 'id') ??
    `"${relation.table_name}" has no integer primary key or integer column named id; ${advice}`
  );
}

/** The source that the settings mean, or what is wrong with their `column` and `key`. */
export async function findSource(
  db: Database,
  oid: number,
  settings: Settings,
  takesVectors: boolean | undefined,
): Promise<Source | Problem[]> {
  const relation = await queryJson<Relation | null>(
    db,
    'SELECT fds._describe_source($1::pg_catalog.int8::pg_catalog.oid)',
    [oid],
  );
  if (relation === null) {
    throw new FestivalError(SqlState.undefinedTable, `relation with OID ${oid} does not exist`);
  }
  const { schema_name, table_name } = relation;
  if (!relation.hasRows) {
    throw new FestivalError(SqlState.wrongObjectType, `"${table_name}" is not a table or a view`);
  }
  const column = findColumn(relation, settings, takesVectors);
  const key = findKey(relation, settings);
  if (typeof column === 'string' || typeof key === 'string') {
    return Object.entries({ column, key }).flatMap(([name, problem]) =>
      typeof problem === 'string' ? [{ key: name, problem }] : [],
    );
  }
  return {
    oid,
    names: { schema_name, table_name, column_name: column.name, pk_name: key.name },
    content: column.holds as Source['content'],
  };
}

/** Whether the column's geometries have M and no Z, which makes M the third axis. */
export async function hasOnlyM(db: Database, { oid, names, content }: Source): Promise<boolean> {
  if (content !== 'geometry') return false;
  const [[answer]] = await db.query(
    'SELECT fds._has_only_m($1::pg_catalog.int8::pg_catalog.oid, $2::pg_catalog.text)',
    [oid, names.column_name],
  );
  return answer as boolean;
}

/** Finds the table and the columns that an input means. */
import pg from 'pg';
import type { Festival } from '../../client/festival.js';
import { invalidParameter } from '../../engine/core/errors.js';
import { inputName, type Input } from './definition.js';

export interface Column {
  name: string;
  type: string;
  /** The type beneath any domains. */
  base: string;
  primary: boolean;
}

export interface SourceTable {
  /** As SQL. */
  table: string;
  columns: Column[];
  column: Column;
  /** What orders and names its rows. There may be none. */
  keys: Column[];
}

const COLUMNS = `
  SELECT attname AS name, typname AS type, (
      WITH RECURSIVE layer AS (
        SELECT t.typname, t.typbasetype
        UNION ALL SELECT b.typname, b.typbasetype FROM layer JOIN pg_type b ON b.oid = layer.typbasetype)
      SELECT typname FROM layer WHERE typbasetype = 0) AS base,
    EXISTS (SELECT FROM pg_constraint
            WHERE conrelid = attrelid AND contype = 'p' AND attnum = ANY (conkey)) AS primary
  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
  WHERE attrelid = $1::regclass AND attnum > 0 ORDER BY attnum`;

/** Of the table, called `t`. */
export function quoted({ name }: Column): string {
  return `t.${pg.escapeIdentifier(name)}`;
}

export function columnNamed(columns: Column[], name: string, table: string): Column {
  const column =
    columns.find((each) => each.name === name) ??
    columns.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (column === undefined) throw invalidParameter(`table ${table} has no column "${name}"`);
  return column;
}

function onlyGeometry(columns: Column[], table: string): Column {
  const found = columns.filter(({ type }) => type === 'geometry' || type === 'geography');
  if (found.length === 1) return found[0];
  if (found.length === 0) throw invalidParameter(`table ${table} has no geometry column`);
  throw invalidParameter(`table ${table} has several geometry columns`, {
    hint: `Choose with "column" among ${found.map(({ name }) => name).join(', ')}.`,
  });
}

/** Names the tables that may be meant: in a schema off the search path, or in other letter case. */
async function missingTable(festival: Festival, name: string): Promise<Error> {
  const namesakes = await festival.sql<{ name: string }>(
    `SELECT format('%s.%I', relnamespace::regnamespace, relname) AS name FROM pg_class
     WHERE lower(relname) = lower($1) AND relkind IN ('r', 'p', 'v', 'm', 'f') AND relpersistence <> 't'
     ORDER BY 1 LIMIT 5`,
    [name.split('.').at(-1)!.replaceAll('"', '')],
  );
  const choices = namesakes.map((each) => `table: ${each.name}`).join(' or ');
  return invalidParameter(`table "${name}" does not exist`, {
    hint: choices ? `Perhaps you mean ${choices}` : undefined,
  });
}

export async function findSourceTable(
  festival: Festival,
  input: Input,
  name = inputName(input),
): Promise<SourceTable> {
  // As SQL would read the name, or else exactly as it is written.
  const [{ table }] = await festival.sql<{ table: string | null }>(
    `SELECT coalesce(CASE WHEN $1 ~ '^(("([^"]|"")+"|[[:alnum:]_$]+)(\\.(?!$)|$)){1,2}$' THEN to_regclass($1) END,
                     to_regclass(quote_ident($1)))::text AS table`,
    [name],
  );
  if (table === null) throw await missingTable(festival, name);
  const columns = await festival.sql<Column>(COLUMNS, [table]);
  const column = input.column
    ? columnNamed(columns, input.column, table)
    : onlyGeometry(columns, table);
  const primary = columns.filter((each) => each.primary);
  const keys = input.key
    ? [columnNamed(columns, input.key, table)]
    : primary.length > 0
      ? primary
      : columns.filter((each) => each.name === 'id');
  return { table, columns, column, keys };
}

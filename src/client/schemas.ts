/** festival and PostGIS may each be in any schema, on the search path or off it. */
import type pg from 'pg';

const SCHEMAS = `
  SELECT extname, extnamespace::pg_catalog.regnamespace::pg_catalog.text AS schema
  FROM pg_catalog.pg_extension WHERE extname IN ('festival', 'postgis')`;

/** Quoted for SQL. An extension that the database lacks has none. */
export interface Schemas {
  festival?: string;
  postgis?: string;
}

export async function findSchemas(client: pg.ClientBase): Promise<Schemas> {
  const { rows } = await client.query<{ extname: string; schema: string }>(SCHEMAS);
  return Object.fromEntries(rows.map(({ extname, schema }) => [extname, schema]));
}

/** Qualifies the FT_* functions and the type geometry, in SQL that holds no text of the user's. */
export function qualify(sql: string, { festival, postgis }: Schemas): string {
  return sql.replace(/\bFT_|(?<=::)geometry\b/g, (name) => {
    const schema = name === 'FT_' ? festival : postgis;
    return schema === undefined ? name : `${schema}.${name}`;
  });
}

/** Puts both schemas last on the search path, so that the user's names keep their meaning. */
export async function addSchemasToPath(client: pg.ClientBase): Promise<void> {
  await client.query(
    `SELECT set_config('search_path',
       array_to_string(nullif(current_setting('search_path'), '') || $1::text[], ', '), false)`,
    [Object.values(await findSchemas(client))],
  );
}

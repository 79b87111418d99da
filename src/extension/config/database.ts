/** A value that crosses the bridge. Types not listed here arrive in their binary form. */
export type SqlValue = null | boolean | number | string | Buffer;

export type SqlRow = SqlValue[];

/**
 * The caller's own backend: its role, transaction, temporary tables and search path. So qualify
 * every name, or call a function of ours that fixes its search path.
 *
 * Parameters arrive typed as boolean, float8, text or bytea (NULL as text): cast them in the SQL.
 * Results of type boolean, int2, int4, int8, oid, float4, float8, text, varchar, name and json
 * come as JavaScript values. An SQL error ends the whole call and cannot be caught here.
 */
export interface Database {
  query(sql: string, parameters?: readonly SqlValue[]): Promise<SqlRow[]>;
  warn(message: string): void;
}

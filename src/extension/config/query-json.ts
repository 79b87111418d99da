import type { Database, SqlValue } from './database.js';

/** Runs a query whose one value is JSON as text, or NULL. */
export async function queryJson<T>(db: Database, sql: string, parameters: SqlValue[]): Promise<T> {
  const [[json]] = await db.query(sql, parameters);
  return JSON.parse(String(json)) as T;
}

/** Which failed trials are worth trying again as they are. */
import type pg from 'pg';

/**
 * By SQLSTATE: a lost connection, a deadlock, something in use, a cancel or a shutdown. Trials are
 * deterministic, so any other error comes back. pg gives a closed connection no code.
 */
const TRANSIENT = /^(08|40|55006|55P03|57|$)/;

export function sqlStateOf(error: unknown): string | undefined {
  const { sqlState, code } = error as { sqlState?: string; code?: string };
  // A fault of the program itself has neither.
  if (error instanceof TypeError || error instanceof RangeError) return 'XX000';
  return sqlState ?? (/^[^E][0-9A-Z]{4}$/.test(code ?? '') ? code : undefined);
}

/** What to do about the `missing` trials that have no result. */
export async function adviceOnMissing(
  client: pg.ClientBase,
  experiment: number,
  missing: number,
): Promise<string> {
  const { rows } = await client.query<{ error_code: string | null }>(
    `SELECT DISTINCT ON (configuration, repetition) error_code FROM fds.Trial t
     WHERE exp_id = $1 AND NOT EXISTS (
       SELECT FROM fds.Trial WHERE status <> 'failed'
         AND (exp_id, configuration, repetition) = (t.exp_id, t.configuration, t.repetition))`,
    [experiment],
  );
  const lasting = rows.filter(({ error_code }) => !TRANSIENT.test(error_code ?? '')).length;
  const remedy = 'will fail again until the cause above is removed, in the file or on the server.';
  if (lasting === 0) return 'Run the file again to retry them.';
  if (lasting >= missing) return `They ${remedy}`;
  return `${lasting} of them ${remedy} Run the file again to retry the others.`;
}

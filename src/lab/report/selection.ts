/** Which results a report or an export is about. */
import type { Festival } from '../../client/festival.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';

export interface Selection {
  /** An `exp_id`, or a name, which means the latest experiment of that name. */
  experiment?: number | string;
  /** A LIKE pattern for the names of executions that belong to no experiment. */
  executions?: string;
}

export type Subject = { experiment: number } | { executions: string };

/** The rows of fds.Results, as `e`, that belong to no experiment and whose names are like $1. */
export const PLAIN_EXECUTIONS = `fds.Results e WHERE e.execution_name LIKE $1
  AND NOT EXISTS (SELECT FROM fds.TrialStep m WHERE m.pe_id = e.pe_id)`;

/**
 * The same, with a number for each `configuration`. Indices that share their rows of fds but were
 * built in different ways are different trees, so they get different numbers.
 */
export const NUMBERED_EXECUTIONS = `(
  SELECT dense_rank() OVER (ORDER BY config_id, build, pctfree, rectangles)::int AS configuration, *
  FROM ${PLAIN_EXECUTIONS}) e`;

export function notFound(message: string, hint?: string): FestivalError {
  return new FestivalError(SqlState.undefinedObject, message, { hint });
}

export async function findExperiment(db: Festival, wanted: number | string): Promise<number> {
  const all = await db.sql<{ id: number; name: string }>(
    'SELECT exp_id AS id, name FROM fds.Experiment ORDER BY exp_id DESC',
  );
  const found =
    all.find(({ id }) => String(id) === String(wanted)) ?? all.find(({ name }) => name === wanted);
  if (found) return found.id;
  const latest = all.slice(0, 10).map(({ id, name }) => `${id} (${name})`);
  throw notFound(
    `there is no experiment "${wanted}"`,
    all.length > 0 ? `The latest are ${latest.join(', ')}.` : 'This database has none.',
  );
}

/** By default the latest experiment or, if there is none, every execution. */
export async function findSubject(db: Festival, selection: Selection): Promise<Subject> {
  if (selection.experiment !== undefined) {
    return { experiment: await findExperiment(db, selection.experiment) };
  }
  if (selection.executions === undefined) {
    const [{ id }] = await db.sql<{ id: number | null }>(
      'SELECT max(exp_id) AS id FROM fds.Experiment',
    );
    if (id !== null) return { experiment: id };
  }
  const executions = selection.executions ?? '%';
  const some = await db.sql(`SELECT FROM ${PLAIN_EXECUTIONS} LIMIT 1`, [executions]);
  if (some.length > 0) return { executions };
  if (executions !== '%') {
    throw notFound(`no execution outside an experiment has a name like "${executions}"`);
  }
  throw notFound(
    `this database has no results${selection.executions ? ' outside experiments' : ''}`,
    'Run an experiment, or call FT_StoreStatisticalData in a workload of your own.',
  );
}

/** Runs `work` on one snapshot of the database, and keeps nothing that it writes. */
export async function inSnapshot<T>(db: Festival, work: () => Promise<T>): Promise<T> {
  // Compiling the wide views takes longer than running them.
  await db.sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SET LOCAL jit = off');
  try {
    return await work();
  } finally {
    await db.sql('ROLLBACK').catch(() => {}); // A lost connection has been reported by `work`.
  }
}

/** The order of an experiment's trials, and which of them the stored results leave to do. */
import type pg from 'pg';
import { nameOfTrial, type Definition, type TrialKey } from './definition.js';
import { randomFor } from './draws.js';

/** Every trial: repetition by repetition, each in an order of its own, so that drift hits all alike. */
export function scheduleOf({ configurations, repetitions, seed }: Definition): TrialKey[] {
  const random = randomFor(seed, 'schedule');
  return Array.from({ length: repetitions }, (_, i) =>
    configurations
      .map((_, j) => ({ key: { configuration: j + 1, repetition: i + 1 }, rank: random.next() }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ key }) => key),
  ).flat();
}

/** The trials of the schedule that no host has finished. */
export async function pendingTrials(
  client: pg.ClientBase,
  experiment: number,
  definition: Definition,
): Promise<TrialKey[]> {
  const { rows } = await client.query<TrialKey>(
    "SELECT configuration, repetition FROM fds.Trial WHERE exp_id = $1 AND status <> 'failed'",
    [experiment],
  );
  const done = new Set(rows.map(nameOfTrial));
  return scheduleOf(definition).filter((key) => !done.has(nameOfTrial(key)));
}

/** The baselines that a host still owes for a repetition that it takes part in. */
export async function missingBaselines(
  client: pg.ClientBase,
  experiment: number,
  host: number,
  repetition: number,
): Promise<TrialKey[]> {
  const { rows } = await client.query<TrialKey>(
    `SELECT configuration, $3::int AS repetition FROM fds.ExperimentConfiguration c
     WHERE exp_id = $1 AND baseline AND NOT EXISTS (
       SELECT FROM fds.Trial WHERE (exp_id, configuration, host_id, repetition) = ($1, c.configuration, $2, $3)
         AND status <> 'failed')
     ORDER BY configuration`,
    [experiment, host, repetition],
  );
  return rows;
}

export interface FailedBaseline extends TrialKey {
  trial_id: number;
  host_id: number;
  host: string;
}

/** Only its own host can replace each of these, whatever the other hosts have measured. */
export async function failedBaselines(
  client: pg.ClientBase | pg.Pool,
  experiment: number,
): Promise<FailedBaseline[]> {
  const { rows } = await client.query<FailedBaseline>(
    `SELECT trial_id, configuration, repetition, host_id, name AS host
     FROM fds.Trial JOIN fds.Host USING (host_id) JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
     WHERE exp_id = $1 AND baseline AND status = 'failed' ORDER BY trial_id`,
    [experiment],
  );
  return rows;
}

/**
 * Ends a run that began with these failures. Those that no retry has replaced are of hosts that are
 * gone, and would fail every later run, so they are dropped where another host has the result.
 */
export async function dropFailuresOfAbsentHosts(
  client: pg.ClientBase | pg.Pool,
  earlier: FailedBaseline[],
  remark: (text: string) => void,
): Promise<void> {
  for (const { trial_id, host, repetition } of earlier) {
    const { rowCount } = await client.query(
      `DELETE FROM fds.Trial t WHERE trial_id = $1 AND EXISTS (
         SELECT FROM fds.Trial WHERE status <> 'failed'
           AND (exp_id, configuration, repetition) = (t.exp_id, t.configuration, t.repetition))`,
      [trial_id],
    );
    if (rowCount)
      remark(
        `${host} is not here to retry a baseline, which its repetition ${repetition} now lacks.`,
      );
  }
}

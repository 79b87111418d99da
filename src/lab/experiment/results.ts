/** Writes the tables of sql/tables/70-experiments.sql. */
import type pg from 'pg';
import { packageVersion } from '../server/package.js';
import { PLUGIN_PATHS, inputName, type Definition, type TrialKey } from './definition.js';
import type { Host } from './host.js';
import { inputTable } from './input-table.js';
import type { Copy } from './inputs.js';
import { SKIPPED_TABLE } from './skipped-rows.js';
import { storeTrace, type Trace } from './trace.js';
import type { TrialRecord } from './trial.js';

/** Of fds.ExperimentSample, over which the report draws the trees. */
const SAMPLE_ROWS = 5000;
const SAMPLE_VERTICES = 64;
const SIMPLIFIED = `ST_Simplify(flat, ST_Length(ST_BoundingDiagonal(flat)) / ${SAMPLE_VERTICES}, true)`;
/** What is straight in degrees is not on the globe, so only vertices that lie close are dropped. */
const THINNED = `ST_RemoveRepeatedPoints(flat,
  (ST_Length(flat::geography) + ST_Perimeter(flat::geography)) / 111000 / ${SAMPLE_VERTICES})`;

export async function inTransaction<T>(client: pg.ClientBase, work: () => Promise<T>): Promise<T> {
  await client.query('BEGIN ISOLATION LEVEL READ COMMITTED');
  try {
    const result = await work();
    await client.query('COMMIT');
    return result;
  } catch (error) {
    await client.query('ROLLBACK').catch(() => {});
    throw error;
  }
}

async function insertRows(client: pg.ClientBase, table: string, rows: object[]): Promise<void> {
  await client.query(
    `INSERT INTO fds.${table} SELECT * FROM json_populate_recordset(NULL::fds.${table}, $1)`,
    [JSON.stringify(rows)],
  );
}

/** Finds or adds the experiment, on the connection that holds its data. Returns its exp_id. */
export function registerExperiment(
  client: pg.ClientBase,
  definition: Definition,
  fingerprint: string,
  copies: Copy[],
): Promise<number> {
  const [data] = copies;
  const { name, seed, repetitions, inputs, configurations, steps } = definition;
  return inTransaction(client, async () => {
    const found = await client.query('SELECT exp_id FROM fds.Experiment WHERE fingerprint = $1', [
      fingerprint,
    ]);
    if (found.rows.length > 0) return found.rows[0].exp_id;
    const added = await client.query(
      `INSERT INTO fds.Experiment (name, fingerprint, definition, version, seed, repetitions, source,
                                   data_rows, data_bytes, skipped_rows, checksums, plugin_files)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) RETURNING exp_id`,
      [
        name,
        fingerprint,
        definition,
        packageVersion,
        seed,
        repetitions,
        inputName(inputs[0]),
        data.rows,
        data.bytes,
        data.skipped,
        copies.map(({ checksum }) => checksum),
        definition[PLUGIN_PATHS],
      ],
    );
    const { exp_id } = added.rows[0];
    await insertRows(
      client,
      'ExperimentConfiguration',
      configurations.map((each, i) => ({ ...each, exp_id, configuration: i + 1 })),
    );
    await insertRows(
      client,
      'ExperimentStep',
      steps.map((each, i) => ({ ...each, exp_id, step: i + 1 })),
    );
    await client.query(
      `INSERT INTO fds.ExperimentSkippedRow SELECT $1, input, place, key, reason FROM ${SKIPPED_TABLE}`,
      [exp_id],
    );
    await client.query(
      `INSERT INTO fds.ExperimentSample
       SELECT $1, CASE WHEN ST_NPoints(flat) <= ${SAMPLE_VERTICES} THEN flat
         ELSE ${definition.found?.globe ? THINNED : SIMPLIFIED} END
       FROM ${inputTable(0)}, ST_ForceSFS(ST_Force2D(geom)) flat WHERE (id - 1) % $2 = 0`,
      [exp_id, Math.ceil(data.rows / SAMPLE_ROWS)],
    );
    return exp_id;
  });
}

export async function registerHost(client: pg.ClientBase, host: Host): Promise<number> {
  const { rows } = await client.query(
    `INSERT INTO fds.Host (name, machine, versions) VALUES ($1, $2, $3)
     ON CONFLICT (name, machine, versions) DO UPDATE SET name = $1 RETURNING host_id`,
    [host.name, host.machine, host.versions],
  );
  return rows[0].host_id;
}

/** The stored rows of one trial. Each host runs its own baselines, so theirs must be of host $4. */
const SAME_TRIAL = `
  SELECT trial_id, status FROM fds.Trial JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
  WHERE (exp_id, configuration, repetition) = ($1, $2, $3) AND (host_id = $4 OR NOT baseline)`;

export async function isStored(
  client: pg.ClientBase,
  experiment: number,
  host: number,
  { configuration, repetition }: TrialKey,
): Promise<boolean> {
  const { rows } = await client.query(SAME_TRIAL, [experiment, configuration, repetition, host]);
  return rows.some(({ status }) => status !== 'failed');
}

/** Stores a trial once. It replaces one that failed, and gives way to any other. */
export function storeTrial(
  client: pg.ClientBase,
  experiment: number,
  host: number,
  record: TrialRecord,
): Promise<void> {
  const key = [experiment, record.configuration, record.repetition, host];
  return inTransaction(client, async () => {
    await client.query(
      'SELECT FROM fds.ExperimentConfiguration WHERE (exp_id, configuration) = ($1, $2) FOR NO KEY UPDATE',
      key.slice(0, 2),
    );
    if (await isStored(client, experiment, host, record)) return;
    await client.query(
      `DELETE FROM fds.Trial WHERE trial_id IN (SELECT trial_id FROM (${SAME_TRIAL}) failed)`,
      key,
    );
    const added = await client.query(
      `INSERT INTO fds.Trial (exp_id, configuration, repetition, host_id, status, error, started_at, finished_at, error_code)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING trial_id`,
      [...key, record.status, record.error, record.startedAt, record.finishedAt, record.errorCode],
    );
    const { trial_id } = added.rows[0];
    const steps = [];
    const latencies = [];
    const traces: [number, Trace][] = [];
    for (const { execution, latency, trace, ...step } of record.steps) {
      const { rows } = await client.query('SELECT fds._import_execution($1) AS pe_id', [execution]);
      steps.push({ ...step, trial_id, pe_id: rows[0].pe_id });
      if (latency) latencies.push({ ...latency, trial_id, step: step.step });
      if (trace) traces.push([step.step, trace]);
    }
    await insertRows(client, 'TrialStep', steps);
    await insertRows(client, 'TrialLatency', latencies);
    for (const [step, trace] of traces) await storeTrace(client, trial_id, step, trace);
    await insertRows(
      client,
      'TrialWear',
      record.wear.map((erase_count, block) => ({ trial_id, block, erase_count })),
    );
  });
}

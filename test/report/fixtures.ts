/** Results to report on: a real SQL workload, and invented experiments whose outcome is known. */
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type pg from 'pg';

/** Builds an index and queries it, as a FESTIval script would, keeping every kind of detail. */
export async function runWorkload(
  client: pg.ClientBase,
  { apath, source = 'counties', parameters, names = ['build', 'windows'] },
) {
  const call = (sql, ...values) => client.query(`SELECT ${sql}`, values);
  const option = parameters.includes('flash') ? 4 : 0;
  await call('FT_SetExecutionName($1, 2), FT_StartCollectStatistics(true)', names[0]);
  await call(
    'FT_CreateIndex($1, $2, $3)',
    apath,
    source,
    `build=insert buf_type=none ${parameters}`,
  );
  await call('FT_ApplyAllModificationsForFAI($1)', apath);
  await call('FT_StoreStatisticalData($1::text, $2::int)', apath, option + 4);
  await call('FT_SetExecutionName($1, 2)', names[1]);
  for (const x of [-110, -95, -80]) {
    await call('FT_StartCollectStatistics(true)');
    await call(
      'count(*) FROM FT_QuerySpatialIndex($1, 2, ST_MakeEnvelope($2::int, 32, $2 + 5, 40, 4326), 1)',
      apath,
      x,
    );
    await call('FT_StoreStatisticalData($1::text, $2::int)', apath, option + 1);
  }
}

interface Entrant {
  label: string;
  parameters?: Record<string, string>;
  /** The seconds of each repetition's first step. Step n takes n times as long. */
  times: number[];
  /** The host of each repetition, from 0. A baseline runs on all. */
  hosts?: number[];
  status?: 'wrong' | 'failed';
  /** Puts it on emulated flash, with this cost in its first step. */
  flashCost?: number;
}

/** Each step has 10 operations. It needs a row in fds.SpatialIndex to hang executions on. */
export async function inventExperiment(
  client: pg.ClientBase,
  name: string,
  entrants: Entrant[],
  hostSlowness = [1],
) {
  const value = async (sql, ...values) => (await client.query(sql, values)).rows[0]?.value;
  const id = await value(
    `INSERT INTO fds.Experiment (name, fingerprint, definition, version, seed, repetitions, source,
                                 data_rows, data_bytes)
     VALUES ($1::text, gen_random_uuid(), '{"data": {"dataset": "counties"}}', '0.1.0', 4711, $2,
             'counties', 3231, 0) RETURNING exp_id AS value`,
    name,
    entrants[0].times.length,
  );
  await value(
    `INSERT INTO fds.ExperimentStep VALUES ($1, 1, 'build', 'build', NULL, NULL),
       ($1, 2, 'windows', 'windows 0.1%', 0.1, NULL), ($1, 3, 'windows', 'windows 1%', 1, NULL)`,
    id,
  );
  const hosts = [];
  for (const i of hostSlowness.keys()) {
    hosts[i] = await value(
      `INSERT INTO fds.Host (name, machine, versions) VALUES ($1, '{"cpu": "Z80"}', $2)
       RETURNING host_id AS value`,
      `host${i}`,
      { festival: '0.1.0', experiment: id },
    );
  }

  const trials = [];
  const configurations = entrants.map((entrant, i) => {
    const { label, parameters = {}, times, status, flashCost } = entrant;
    const baseline = label === 'gist';
    for (const [round, time] of times.entries()) {
      for (const host of baseline ? hosts.keys() : [entrant.hosts?.[round] ?? 0]) {
        trials.push({
          configuration: i + 1,
          repetition: round + 1,
          host_id: hosts[host],
          status: (round === 0 && status) || 'ok',
          time: time * hostSlowness[host],
          cost: flashCost,
          baseline,
        });
      }
    }
    return {
      exp_id: id,
      configuration: i + 1,
      label,
      type: label.split(' ')[0],
      baseline,
      parameters,
    };
  });
  await value(
    `INSERT INTO fds.ExperimentConfiguration
     SELECT * FROM json_populate_recordset(NULL::fds.ExperimentConfiguration, $1)`,
    JSON.stringify(configurations),
  );
  await value(
    `WITH given AS (
       SELECT nextval('fds.trial_trial_id_seq') AS trial_id, * FROM json_to_recordset($2) AS (
         configuration int, repetition int, host_id int, status text, time float8, cost int,
         baseline bool)
     ), trials AS (
       INSERT INTO fds.Trial
       SELECT trial_id, $1, configuration, repetition, host_id, status,
         CASE WHEN status <> 'ok' THEN '<img src=x> went ' || status END, now(), now() FROM given
     ), steps AS (
       SELECT *, time * step AS t,
         CASE WHEN NOT baseline THEN nextval('fds.execution_pe_id_seq') END AS pe_id
       FROM given, generate_series(1, 3) step WHERE status <> 'failed'
     ), executions AS (
       INSERT INTO fds.Execution (pe_id, idx_id, total_time, index_time, read_time, write_time,
         write_log_time, split_time, refinement_time, retrieving_objects_time,
         processing_predicates_time, reads_num, writes_num)
       SELECT pe_id, (SELECT min(idx_id) FROM fds.SpatialIndex), t, 0.6 * t, 0.1 * t, 0.2 * t,
         0.05 * t, 0.3 * t, 0.25 * t, 0.15 * t, 0.1 * t, 100 * step + configuration, 50
       FROM steps WHERE NOT baseline
     ), flash AS (
       INSERT INTO fds.FlashSimulatorStatistics
       SELECT pe_id, cost * step, cost, cost / 100, cost * step, 0, 0 FROM steps WHERE cost > 0
     ), wear AS (
       INSERT INTO fds.TrialWear SELECT trial_id, block, block % 7
       FROM given, generate_series(0, 69) block WHERE cost > 0 AND repetition = 1
     )
     INSERT INTO fds.TrialStep
     SELECT trial_id, step, 10, NULL, t, pe_id,
       CASE status WHEN 'ok' THEN 'passed' ELSE 'wrong' END, NULL, 4096 * configuration FROM steps`,
    id,
    JSON.stringify(trials),
  );
  return id;
}

/** 200 configurations: four types, with every pair of ten page sizes and five buffer sizes. */
export function largeGrid(): Entrant[] {
  return ['rtree', 'rstar', 'hilbert', 'efind_hilbert'].flatMap((type, t) =>
    Array.from({ length: 50 }, (_, i) => {
      const [page, buffer] = [i % 10, Math.floor(i / 10)];
      const parameters = { page_size: `${2 ** page}kB`, buf_size: `${4 ** buffer}MB` };
      const time = (1 + t) * (1 + (page - 3 - t) ** 2 / 9) * (1 + 1 / (1 + buffer));
      return {
        label: `${type} page_size=${parameters.page_size} buf_size=${parameters.buf_size}`,
        parameters,
        times: [time, 1.05 * time],
      };
    }),
  );
}

export const CLI = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));

export function runCli(env: NodeJS.ProcessEnv, ...args: string[]) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(
      process.execPath,
      [CLI, ...args],
      { env, maxBuffer: 1 << 28 },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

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
  type?: string;
  /** The index's seconds in each repetition's first step. Step n takes n times as long. */
  times: number[];
  /** The host of each repetition, from 0. A baseline runs on all. */
  hosts?: number[];
  status?: 'wrong' | 'failed';
  /** Puts it on emulated flash, with this cost in its first step. */
  flashCost?: number;
  logCost?: number;
  /** Whether its device erased nothing. */
  isIdle?: boolean;
  /** Seconds that each step spends outside the index, beyond the usual two thirds of its time. */
  overhead?: number;
  /** Entrants with the same number have the same counts. By default each has its own. */
  work?: number;
}

interface Design {
  hostSlowness?: number[];
  /** As version 0.1.0 stored it: without cache, pages, the logs' cost and write amplification. */
  released?: boolean;
  /** The kind of the third step, and the rows that the second returns. */
  lastKind?: string;
  results?: number;
}

/** Each step has 10 operations. It needs a row in fds.SpatialIndex to hang executions on. */
export async function inventExperiment(
  client: pg.ClientBase,
  name: string,
  entrants: Entrant[],
  { hostSlowness = [1], released = false, lastKind = 'windows', results = 30 }: Design = {},
) {
  const value = async (sql, ...values) => (await client.query(sql, values)).rows[0]?.value;
  const id = await value(
    `INSERT INTO fds.Experiment (name, fingerprint, definition, version, seed, repetitions, source,
                                 data_rows, data_bytes, skipped_rows)
     VALUES ($1::text, gen_random_uuid(), $3, '0.1.0', 4711, $2,
             'counties', 3231, 0, 17) RETURNING exp_id AS value`,
    name,
    entrants[0].times.length,
    {
      inputs: [{ dataset: 'counties', invalid: 'skip' }],
      flush: true,
      root: released ? undefined : 'reload',
      configurations: [],
      steps: ['build', 'windows', lastKind].map((kind) =>
        released ? { kind } : { kind, cache: 'cold' },
      ),
    },
  );
  await value(
    `INSERT INTO fds.ExperimentStep VALUES ($1, 1, 'build', 'build', NULL, NULL),
       ($1, 2, 'windows', 'windows 0.1%', 0.1, NULL), 
       ($1, 3, $2::text, $2 || ' 1%', 1, NULL)`,
    id,
    lastKind,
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
          log: entrant.logCost ?? 0,
          erases: entrant.isIdle ? 0 : 5,
          overhead: entrant.overhead ?? 0,
          work: entrant.work ?? i + 1,
          baseline,
        });
      }
    }
    return {
      exp_id: id,
      configuration: i + 1,
      label,
      type: entrant.type ?? label.split(' ')[0],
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
         log int, erases int, overhead float8, work int, baseline bool)
     ), trials AS (
       INSERT INTO fds.Trial
       SELECT trial_id, $1, configuration, repetition, host_id, status,
         CASE WHEN status <> 'ok' THEN '<img src=x> went ' || status END, now(), now() FROM given
     ), steps AS (
       SELECT *, time * step / CASE WHEN baseline THEN 1 ELSE 0.6 END AS t,
         CASE WHEN NOT baseline THEN nextval('fds.execution_pe_id_seq') END AS pe_id
       FROM given, generate_series(1, 3) step WHERE status <> 'failed'
     ), executions AS (
       INSERT INTO fds.Execution (pe_id, idx_id, total_time, index_time, read_time, write_time,
         write_log_time, split_time, refinement_time, retrieving_objects_time,
         processing_predicates_time, reads_num, writes_num, pages_read, pages_written,
         visited_int_nodes_num, visited_leaf_nodes_num, written_int_nodes_num, written_leaf_nodes_num)
       SELECT pe_id, (SELECT min(idx_id) FROM fds.SpatialIndex), t, 0.6 * t, 0.1 * t, 0.2 * t,
         0.05 * t, 0.3 * t, 0.25 * t, 0.15 * t, 0.1 * t, 100 * step + work, 50,
         CASE WHEN NOT $3 THEN 700 * step + work END, CASE WHEN NOT $3 THEN 350 END,
         1000 * step, 100 * work, 20, 30
       FROM steps WHERE NOT baseline
     ), flash AS (
       INSERT INTO fds.FlashSimulatorStatistics (pe_id, read_count, write_count, erase_count,
         read_latency, write_latency, erase_latency, log_latency, requested_bytes, write_amplification)
       SELECT pe_id, cost * step, cost, erases, cost * step, 0, 0,
         CASE WHEN NOT $3 THEN log * step END, CASE WHEN NOT $3 THEN 4096 * step END,
         CASE WHEN NOT $3 THEN step END
       FROM steps WHERE cost > 0
     ), wear AS (
       INSERT INTO fds.TrialWear SELECT trial_id, block, block % 7
       FROM given, generate_series(0, 69) block WHERE cost > 0 AND repetition = 1 AND erases > 0
     )
     INSERT INTO fds.TrialStep
     SELECT trial_id, step, 10, (ARRAY[NULL, $4::int, 250])[step], t + overhead, pe_id,
       CASE status WHEN 'ok' THEN 'passed' ELSE 'wrong' END, NULL, 4096 * configuration FROM steps`,
    id,
    JSON.stringify(trials),
    released,
    results,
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

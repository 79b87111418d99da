-- What "pg-festival run" stores. An experiment has configurations and steps; a trial runs all the
-- steps, in order, for one configuration. A trial's rows are written in one transaction.

CREATE TABLE fds.Experiment (
  exp_id serial PRIMARY KEY,
  name text NOT NULL,
  -- A hash of the definition, the data and the version. A run resumes the experiment that has its
  -- fingerprint, so an edited file is another experiment, perhaps of the same name.
  fingerprint text NOT NULL UNIQUE,
  -- The file, with its defaults filled in.
  definition jsonb NOT NULL,
  version text NOT NULL,
  seed int NOT NULL,
  repetitions int NOT NULL,
  -- The table or bundled data set, and the size of the copy that trials work on.
  source text NOT NULL,
  data_rows bigint NOT NULL,
  data_bytes bigint NOT NULL,
  -- The source's rows that the copy lacks because they are NULL, empty or invalid.
  skipped_rows bigint NOT NULL DEFAULT 0,
  created_at timestamptz NOT NULL DEFAULT now()
);

-- Up to 5,000 of the data's objects, large ones simplified, to draw a map under the trees' boxes.
CREATE TABLE fds.ExperimentSample (
  exp_id int NOT NULL REFERENCES fds.Experiment ON DELETE CASCADE,
  geom geometry NOT NULL
);
CREATE INDEX ON fds.ExperimentSample (exp_id);

-- The points of the grid, numbered from 1, and then the baselines.
CREATE TABLE fds.ExperimentConfiguration (
  exp_id int REFERENCES fds.Experiment ON DELETE CASCADE,
  configuration int,
  -- Unique in the experiment: the type and the parameters that vary, as in 'rstar page_size=8kB'.
  label text NOT NULL,
  -- As FT_CreateIndex names it, or 'gist' or 'spgist' for a baseline: an index of PostGIS's own.
  type text NOT NULL,
  baseline bool NOT NULL,
  -- The parameters that the file gives, as texts by their names. fds.Results has all of them.
  parameters jsonb NOT NULL,
  PRIMARY KEY (exp_id, configuration)
);

-- The workloads, numbered from 1. A list of selectivities or of k makes a step of each.
CREATE TABLE fds.ExperimentStep (
  exp_id int REFERENCES fds.Experiment ON DELETE CASCADE,
  step int,
  -- build, points, windows, nearest, join, insert, delete, update, mix or sql.
  kind text NOT NULL,
  -- Unique in the experiment, as in 'windows 0.1%'.
  label text NOT NULL,
  -- Of windows: their area, as a percentage of the data's extent.
  selectivity float8,
  -- Of nearest: the neighbours asked for.
  k int,
  PRIMARY KEY (exp_id, step)
);

-- A machine with its software. Times from different rows here must not be pooled; counts may.
CREATE TABLE fds.Host (
  host_id serial PRIMARY KEY,
  name text NOT NULL,
  -- Texts: cpu, cores, memory and system. Those that a remote server does not reveal are absent.
  machine jsonb NOT NULL,
  -- Texts: festival, postgresql, postgis, geos, node, and the settings that bear on times.
  versions jsonb NOT NULL,
  UNIQUE (name, machine, versions)
);

-- A configuration has one trial per repetition. A baseline has one on each host that took part in
-- the repetition, so that every time can be set against a baseline from the same host.
CREATE TABLE fds.Trial (
  trial_id serial PRIMARY KEY,
  exp_id int NOT NULL,
  configuration int NOT NULL,
  -- From 1. Warm-up trials are not stored.
  repetition int NOT NULL,
  host_id int NOT NULL REFERENCES fds.Host,
  -- 'wrong': some step's check failed. 'failed': an error ended it, and it has no steps.
  status text NOT NULL CHECK (status IN ('ok', 'wrong', 'failed')),
  -- What went wrong, unless the status is 'ok'.
  error text,
  started_at timestamptz NOT NULL,
  finished_at timestamptz NOT NULL,
  FOREIGN KEY (exp_id, configuration) REFERENCES fds.ExperimentConfiguration ON DELETE CASCADE,
  UNIQUE (exp_id, configuration, repetition, host_id)
);

CREATE TABLE fds.TrialStep (
  trial_id int REFERENCES fds.Trial ON DELETE CASCADE,
  step int,
  -- Objects indexed, queries, probe rows or changes; 1 for sql.
  operations bigint NOT NULL,
  -- The rows that the step's queries returned; null if it has none.
  results bigint,
  -- Seconds for the whole step, as the client saw them: the one time that baselines have too.
  -- Changes include those to the table, for baselines and other indices alike.
  wall_time float8 NOT NULL,
  -- Null for baselines. A step on emulated flash has FlashSimulatorStatistics. Repetition 1 has
  -- the build's IndexSnapshot and, with "details", its PrintIndex (without leaf entries, if the
  -- tree is large) and the beginning of each step's ReadWriteOrder (unless the step is very long).
  pe_id int REFERENCES fds.Execution ON DELETE SET NULL,
  -- 'passed' or 'wrong': answers against PostGIS, and after changes the index against the table.
  -- 'none': there was nothing to check, as in a baseline's build.
  check_outcome text NOT NULL CHECK (check_outcome IN ('passed', 'wrong', 'none')),
  -- What differed.
  check_detail text,
  -- The size of the index's pages after the step, without header, log or journal.
  index_bytes bigint NOT NULL,
  PRIMARY KEY (trial_id, step)
);
CREATE INDEX ON fds.TrialStep (pe_id);

-- FT_FlashWear after the last step, for repetition 1 of a configuration on emulated flash. The
-- other repetitions wear the device in the very same way.
CREATE TABLE fds.TrialWear (
  trial_id int REFERENCES fds.Trial ON DELETE CASCADE,
  block int,
  erase_count bigint NOT NULL,
  PRIMARY KEY (trial_id, block)
);

-- The distribution-free 95% confidence interval of a median: the k-th value from either end, for
-- the greatest k with P(Binomial(n, 1/2) < k) <= 2.5%. Null for under six values, which have none.
CREATE FUNCTION fds.median_interval(sample float8[], OUT low float8, OUT high float8)
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  sorted float8[] := ARRAY(SELECT v FROM unnest(sample) v WHERE v IS NOT NULL ORDER BY v);
  n int := cardinality(sorted);
  k int := 0;
  ways numeric := 1;
  ways_so_far numeric := 1;
BEGIN
  WHILE ways_so_far * 40 <= 2::numeric ^ n LOOP
    k := k + 1;
    ways := div(ways * (n - k + 1), k);
    ways_so_far := ways_so_far + ways;
  END LOOP;
  low := sorted[k];
  high := sorted[n + 1 - k];
END $$;

-- One row per step of a trial. Join fds.Results on pe_id for every parameter and measure.
CREATE VIEW fds.TrialResults WITH (security_invoker) AS
SELECT
  x.exp_id, x.name AS experiment, c.configuration, c.label AS configuration_label, c.type,
  c.baseline, c.parameters, t.trial_id, t.repetition, t.status, h.host_id, h.name AS host,
  s.step, s.kind, s.label AS step_label, s.selectivity, s.k,
  m.operations, m.results, m.wall_time, m.index_bytes, m.check_outcome, m.check_detail,
  m.pe_id, e.index_time, e.reads_num, e.writes_num, e.writes_log_num,
  f.read_count, f.write_count, f.erase_count,
  f.read_latency + f.write_latency + f.erase_latency AS flash_latency
FROM fds.TrialStep m
JOIN fds.Trial t ON t.trial_id = m.trial_id
JOIN fds.Host h ON h.host_id = t.host_id
JOIN fds.Experiment x ON x.exp_id = t.exp_id
JOIN fds.ExperimentConfiguration c ON (c.exp_id, c.configuration) = (t.exp_id, t.configuration)
JOIN fds.ExperimentStep s ON (s.exp_id, s.step) = (t.exp_id, m.step)
LEFT JOIN fds.Execution e ON e.pe_id = m.pe_id
LEFT JOIN fds.FlashSimulatorStatistics f ON f.pe_id = m.pe_id;

-- Medians over the sound trials, per configuration, step and host. Times are seconds.
CREATE VIEW fds.ExperimentSummary WITH (security_invoker) AS
SELECT
  exp_id, experiment, configuration, configuration_label, type, baseline, parameters,
  step, kind, step_label, selectivity, k, host_id, host, count(*) AS trials,
  percentile_cont(0.5) WITHIN GROUP (ORDER BY wall_time) AS wall_time,
  (fds.median_interval(array_agg(wall_time))).low AS wall_time_low,
  (fds.median_interval(array_agg(wall_time))).high AS wall_time_high,
  percentile_cont(0.5) WITHIN GROUP (ORDER BY index_time) AS index_time,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY operations) AS operations,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY results) AS results,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY index_bytes) AS index_bytes,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY reads_num) AS reads_num,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY writes_num) AS writes_num,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY erase_count) AS erase_count,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY flash_latency) AS flash_latency
FROM fds.TrialResults
WHERE status = 'ok'
GROUP BY exp_id, experiment, configuration, configuration_label, type, baseline, parameters,
         step, kind, step_label, selectivity, k, host_id, host;

SELECT pg_extension_config_dump('fds.Experiment', '');
SELECT pg_extension_config_dump('fds.experiment_exp_id_seq', '');
SELECT pg_extension_config_dump('fds.ExperimentSample', '');
SELECT pg_extension_config_dump('fds.ExperimentConfiguration', '');
SELECT pg_extension_config_dump('fds.ExperimentStep', '');
SELECT pg_extension_config_dump('fds.Host', '');
SELECT pg_extension_config_dump('fds.host_host_id_seq', '');
SELECT pg_extension_config_dump('fds.Trial', '');
SELECT pg_extension_config_dump('fds.trial_trial_id_seq', '');
SELECT pg_extension_config_dump('fds.TrialStep', '');
SELECT pg_extension_config_dump('fds.TrialWear', '');

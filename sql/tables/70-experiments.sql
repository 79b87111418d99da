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
  -- The source's rows that the copy lacks because they cannot be used.
  skipped_rows bigint NOT NULL DEFAULT 0,
  created_at timestamptz NOT NULL DEFAULT now(),
  -- Of the rows that were used: of the data, and then of the tables of the joins. Null from 0.1.0.
  checksums text[],
  -- The plug-ins of the definition, as the file names them.
  plugin_files text[]
);

-- Each row of a source that the experiment's copy lacks because it cannot be used.
CREATE TABLE fds.ExperimentSkippedRow (
  exp_id int REFERENCES fds.Experiment ON DELETE CASCADE,
  -- 0 for the data, and then the tables of the joins in their order.
  input int,
  -- The row's position in the order of the key, from 1.
  place bigint,
  -- Null if the source has no key.
  key text,
  -- NULL, empty, invalid, no Z, no M or non-finite coordinate.
  reason text NOT NULL,
  PRIMARY KEY (exp_id, input, place)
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
  -- Unique in the experiment: the type and the parameters that vary, as in 'rstar page_size=8kB',
  -- unless the file's "labels" give another.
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
  -- build, points, windows, nearest, within, join, insert, delete, update, mix or sql.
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
  -- The SQLSTATE of the error that ended a failed trial, if it had one.
  error_code text,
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
  -- 'none': there was nothing to check, as in a baseline's build, or the step is sql under the
  -- functions, whose answers cannot be checked. One that leaves the index at odds with the table is still 'wrong'.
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

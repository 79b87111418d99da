-- The distribution-free 95% confidence interval of a median: the k-th value from either end, for
-- the greatest k with P(Binomial(n, 1/2) < k) <= 2.5%. Null for under six values, which have none.
CREATE OR REPLACE FUNCTION fds.median_interval(sample float8[], OUT low float8, OUT high float8)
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
CREATE OR REPLACE VIEW fds.TrialResults WITH (security_invoker) AS
SELECT
  x.exp_id, x.name AS experiment, c.configuration, c.label AS configuration_label, c.type,
  c.baseline, c.parameters, t.trial_id, t.repetition, t.status, h.host_id, h.name AS host,
  s.step, s.kind, s.label AS step_label, s.selectivity, s.k,
  m.operations, m.results, m.wall_time, m.index_bytes, m.check_outcome, m.check_detail,
  m.pe_id, e.index_time, e.reads_num, e.writes_num, e.writes_log_num,
  f.read_count, f.write_count, f.erase_count,
  f.read_latency + f.write_latency + f.erase_latency AS flash_latency,
  e.visited_int_nodes_num + e.visited_leaf_nodes_num + e.written_int_nodes_num
    + e.written_leaf_nodes_num AS node_accesses,
  e.pages_read, e.pages_written, f.log_latency, f.write_amplification,
  f.read_latency + f.write_latency + f.erase_latency + f.log_latency AS simulated_cost,
  coalesce(x.definition #>> '{series,label}', x.source) AS data_set, x.data_rows
FROM fds.TrialStep m
JOIN fds.Trial t ON t.trial_id = m.trial_id
JOIN fds.Host h ON h.host_id = t.host_id
JOIN fds.Experiment x ON x.exp_id = t.exp_id
JOIN fds.ExperimentConfiguration c ON (c.exp_id, c.configuration) = (t.exp_id, t.configuration)
JOIN fds.ExperimentStep s ON (s.exp_id, s.step) = (t.exp_id, m.step)
LEFT JOIN fds.Execution e ON e.pe_id = m.pe_id
LEFT JOIN fds.FlashSimulatorStatistics f ON f.pe_id = m.pe_id;

-- Medians over the sound trials, per configuration, step and host. Times are seconds.
CREATE OR REPLACE VIEW fds.ExperimentSummary WITH (security_invoker) AS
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
  percentile_disc(0.5) WITHIN GROUP (ORDER BY flash_latency) AS flash_latency,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY node_accesses) AS node_accesses,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY pages_read) AS pages_read,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY pages_written) AS pages_written,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY log_latency) AS log_latency,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY write_amplification) AS write_amplification,
  percentile_disc(0.5) WITHIN GROUP (ORDER BY simulated_cost) AS simulated_cost,
  (fds.median_interval(array_agg(index_time))).low AS index_time_low,
  (fds.median_interval(array_agg(index_time))).high AS index_time_high,
  -- Not medians: of single operations, over all the trials together.
  fds.latency_percentile(array_agg(trial_id), step, 50) AS latency_p50,
  fds.latency_percentile(array_agg(trial_id), step, 95) AS latency_p95,
  fds.latency_percentile(array_agg(trial_id), step, 99) AS latency_p99,
  fds.latency_percentile(array_agg(trial_id), step, 100) AS latency_max,
  data_set, data_rows
FROM fds.TrialResults
WHERE status = 'ok'
GROUP BY exp_id, experiment, configuration, configuration_label, type, baseline, parameters,
         step, kind, step_label, selectivity, k, host_id, host, data_set, data_rows;

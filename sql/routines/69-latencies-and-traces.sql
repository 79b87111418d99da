-- The least time, in seconds, that this percentage of a step's operations did not exceed. The
-- trials' histograms are added up, since a mean of percentiles is no percentile. 100 gives the
-- maximum. Any other is NULL unless ten operations of one trial lie beyond it: repetitions repeat
-- the same operations, so they do not make up for too few.
CREATE OR REPLACE FUNCTION fds.latency_percentile(trial_ids int[], step int, percent numeric)
RETURNS float8 LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF NOT percent BETWEEN 0 AND 100 THEN
    RAISE invalid_parameter_value USING MESSAGE = format('percent must be from 0 to 100, not %s', percent);
  END IF;
  RETURN (
    WITH bucket AS (
      SELECT l.trial_id, b.seconds, b.operations
      FROM fds.TrialLatency l, unnest(l.seconds, l.operations) b (seconds, operations)
      WHERE l.trial_id = ANY (trial_ids) AND l.step = latency_percentile.step
    ), whole AS (
      SELECT sum(own) AS total, min(own) AS fewest
      FROM (SELECT sum(operations) AS own FROM bucket GROUP BY trial_id) trials
    )
    SELECT min(seconds)
    FROM (SELECT seconds, sum(operations) OVER (ORDER BY seconds) AS so_far FROM bucket) running, whole
    WHERE 100 * so_far >= percent * total AND (percent = 100 OR (100 - percent) * fewest >= 1000));
END $$;

-- From now on counts this connection's requests to storage, and keeps the first of them.
CREATE OR REPLACE FUNCTION fds._begin_trace(most int)
RETURNS void LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_begin_trace';
CREATE OR REPLACE FUNCTION fds._read_trace(skipped int, most int)
RETURNS bytea LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_read_trace';
-- Forgets them, and returns how many were made.
CREATE OR REPLACE FUNCTION fds._end_trace()
RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'festival_end_trace';

-- A stopwatch for a PL/pgSQL loop, whose variable must be the argument. The first two only claim to
-- be immutable, since PL/pgSQL takes a snapshot to call any other function.
CREATE OR REPLACE FUNCTION fds._start_lap(lap int)
RETURNS bool LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'festival_start_lap';
CREATE OR REPLACE FUNCTION fds._stop_lap(lap int)
RETURNS bool LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'festival_stop_lap';
CREATE OR REPLACE FUNCTION fds._read_laps()
RETURNS bytea LANGUAGE c AS 'MODULE_PATHNAME', 'festival_read_laps';

-- 0.1.0 did not measure these, so they are null in its rows.
ALTER TABLE fds.Execution ADD pages_read bigint, ADD pages_written bigint;

ALTER TABLE fds.FlashSimulatorStatistics
  ADD log_write_count bigint,
  ADD log_latency bigint,
  ADD log_read_count bigint,
  ADD log_erase_count bigint,
  ADD requested_bytes bigint,
  ADD write_amplification float8;

ALTER TABLE fds.MTreeConfiguration
  DROP CONSTRAINT mtreeconfiguration_metric_check,
  ADD CONSTRAINT mtreeconfiguration_metric_check
    CHECK (upper(metric) IN ('L2', 'L1', 'LINF', 'HAVERSINE', 'SQUARED_L2'));

-- 0.1.0 only counted them.
CREATE TABLE fds.ExperimentSkippedRow (
  exp_id int REFERENCES fds.Experiment ON DELETE CASCADE,
  input int,
  place bigint,
  key text,
  reason text NOT NULL,
  PRIMARY KEY (exp_id, input, place)
);

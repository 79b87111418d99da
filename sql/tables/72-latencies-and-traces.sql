-- A histogram of how long each operation of a step took. Builds, joins and sql steps are one
-- statement and have none, and neither has emulated flash, whose real time is the simulator's.
CREATE TABLE fds.TrialLatency (
  trial_id int,
  step int,
  -- The upper ends of the buckets in use, ascending, right to 1%. The last is the exact maximum.
  seconds float8[] NOT NULL,
  -- How many operations each of those buckets holds.
  operations int[] NOT NULL,
  -- The slowest operation's place in the step, from 1.
  slowest int NOT NULL,
  PRIMARY KEY (trial_id, step),
  FOREIGN KEY (trial_id, step) REFERENCES fds.TrialStep ON DELETE CASCADE
);

-- A step of repetition 1 whose requests to storage were recorded.
CREATE TABLE fds.TrialTrace (
  trial_id int,
  step int,
  -- All that the step made. If TrialRequest has fewer, the trace is cut short.
  requests bigint NOT NULL,
  PRIMARY KEY (trial_id, step),
  FOREIGN KEY (trial_id, step) REFERENCES fds.TrialStep ON DELETE CASCADE
);

CREATE TABLE fds.TrialRequest (
  trial_id int,
  step int,
  -- From 1, in the order of issue.
  request int,
  -- To the log of FAST or eFIND, or else to the index's pages.
  to_log bool NOT NULL,
  is_write bool NOT NULL,
  -- Nanoseconds from the issue of the step's first request to that of this one.
  arrival bigint NOT NULL,
  first_byte bigint NOT NULL,
  bytes bigint NOT NULL,
  PRIMARY KEY (trial_id, step, request),
  FOREIGN KEY (trial_id, step) REFERENCES fds.TrialTrace ON DELETE CASCADE
);

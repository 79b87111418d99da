# The set-up of the eFIND paper (Carniel, Ciferri and Ciferri, 2019), on our data and emulated flash:
# the eFIND R-tree against the FAST R-tree. docs/methods/efind-paper.md has what it gives.
name: efind-paper
data:
  dataset: cities # efind-paper.sql makes a table of polygons

# Counts and simulated costs repeat exactly. To compare times, as the paper does, remove these
# three lines, and give "storage: file" and "io_access: direct" on the SSD that you want to measure.
repetitions: 1
warmup: 0
baselines: []

details: false

# Each parameter applies only to the types that have it.
grid:
  type: [fast_rtree, efind_rtree]
  page_size: [2kB, 4kB, 8kB, 16kB, 32kB]
  storage: flash
  build: insert
  split_type: quadratic
  buf_type: none
  buffer_size: 512kB
  log_size: 10MB
  flushing_unit_size: 5
  # flushing_policy is left at its defaults, which are the paper's: FAST*, and for eFIND
  # modifications and height among the oldest nodes.
  timestamp_percentage: 60
  read_buffer_policy: s2q
  read_buffer_perc: 20
  temporal_control_policy: reads_and_writes

workloads:
  - build
  - windows: { selectivity: [0.001, 0.01, 0.1], count: 100 }

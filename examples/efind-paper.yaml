# The comparison of the eFIND paper (Carniel, Ciferri and Ciferri, 2019): eFIND against FAST and the
# FOR-tree, on builds and windows. docs/experiments.md has what it gives.
name: efind-paper
data:
  dataset: cities
repetitions: 6

grid:
  type: [fast_rtree, efind_rtree, fast_rstar, efind_rstar, fortree]
  storage: [file, flash]
  io_access: direct
  page_size: 4kB
  buffer_size: 512kB
  flushing_unit_size: 5
  temporal_control_policy: reads_and_writes
  build: insert
  buf_type: none

workloads:
  - build
  - windows: { selectivity: [0.001, 0.01, 0.1], count: 100 }

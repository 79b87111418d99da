# The point indices beside the R*-tree. docs/methods/point-indices.md has the counts.
name: point-indices
data: { dataset: cities }
repetitions: 1 # Counts need only one. For times worth quoting, take 6 or more and a warm-up.
warmup: 0
baselines: []

grid:
  type: [rstar, kdb, grid, zm]
  build: [insert, bulk]
  buf_type: none # No page buffer, so the reads and writes are the index's own.

workloads:
  - build
  - points
  - windows: { selectivity: [0.001, 0.1], count: 200 }
  - nearest: { k: 10 }
  - insert: { count: 5000 }
  - delete: { count: 5000 }

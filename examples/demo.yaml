# What "pg-festival demo" runs: FESTIval's ten index types, on a file and on emulated flash.
name: demo
data:
  dataset: cities
  rows: 45000 # A third of them. "demo --full" takes all.
repetitions: 1 # Counts need only one. For times worth quoting, take 6 or more and a warm-up.
warmup: 0

grid:
  type:
    - rtree
    - rstar
    - hilbert
    - fast_rtree
    - fast_rstar
    - fast_hilbert
    - fortree
    - efind_rtree
    - efind_rstar
    - efind_hilbert
  storage: [file, flash]
  build: insert # Row by row, which is what the flash-aware types are made for.
  device_fill: 80 # The flash is aged and mostly full, so that it must collect garbage.
  buf_type: none # No page buffer, so the reads and writes are the index's own.

workloads:
  - build
  - windows: { selectivity: [0.001, 0.01], count: 100 }
  - update: { count: 500 }
  - delete: { count: 500 }
  - join: { dataset: counties, rows: 500 }

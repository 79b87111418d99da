# Does a learned index keep its lead on skewed data, and as the data grows?
#   npx pg-festival run examples/distributions.yaml
#   npx pg-festival report --figures figures
data:
  generate: [uniform, gaussian, diagonal]
  rows: [10000, 30000, 100000]
grid:
  type: [rstar, kdb, grid, zm]
  buf_type: none # so that pages read are the index's own
baselines: gist
workloads:
  - build
  - points: { count: 500 }
  - windows: { selectivity: 0.01, count: 500 }
  - nearest: { k: 10, count: 500 }

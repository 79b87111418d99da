# Ten times large-5m.yaml, to show that the memory of the pool does not grow with the data.
data: { generate: uniform, rows: 50000000 }
baselines: gist
repetitions: 1
workloads:
  - build
  - windows: { count: 1000, selectivity: 0.001 } # 500 results each, as there
  - nearest: { count: 1000, k: 10 }
  - update: { count: 1000 }

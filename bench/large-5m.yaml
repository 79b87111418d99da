# A large study, to compare the whole run's time with that of its timed steps.
data: { generate: uniform, rows: 5000000 }
baselines: gist
repetitions: 1
workloads:
  - build
  - windows: { count: 1000, selectivity: 0.01 }
  - nearest: { count: 1000, k: 10 }
  - update: { count: 1000 }

# Every built-in search at equal schedules: a table of docs/benchmarks.md.
# It needs `rcpsp-dist download j30 j120`, or RCPSP_DIST_DATA.
name: algorithms
instances:
  - set: j30
  - set: j120
algorithms:
  - name: bidirectional_ga
  - name: scatter
  - name: annealing
  - name: tabu
  - name: vns
  - name: sampling
  - name: ga
stop:
  schedules: 5000
seeds: [9001, 9002, 9003]  # none that tuning used

# The field's standard benchmark: the quality table of docs/benchmarks.md.
# It needs `rcpsp-dist download j30 j60 j90 j120`, or RCPSP_DIST_DATA.
name: psplib
instances:
  - set: j30
  - set: j60
  - set: j90
  - set: j120
algorithms:
  - name: bidirectional_ga
stop:
  schedules: [1000, 5000, 50000]
seeds: [9001, 9002, 9003]  # none that tuning used

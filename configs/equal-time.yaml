# bidirectional_ga against CP-SAT on one core each. `scripts/benchmark cpsat` runs it.
name: equal-time
instances:
  - set: j120
    only: j120*_1
algorithms:
  - name: bidirectional_ga
    stop: {seconds: [0.05, 1]}
  - name: cpsat
    stop: {seconds: [1, 5]}
seeds: 1

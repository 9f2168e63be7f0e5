# The winner of a tuning.
name: effort-best
instances:
- generate:
    jobs: 12
    resource_strength: 0.2
    seed: 2
    count: 1
algorithms:
- name: ga
  p_mut: 0.3
  stop:
    schedules: 100
seeds: 2

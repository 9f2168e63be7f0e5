# The searches for multi-mode on twelve generated instances: 240 runs, and nothing to download.
name: multi-mode
instances:
  - generate:
      jobs: 30
      resources: 2
      resource_strength: [0.25, 0.5]
      modes: 3
      stocks: 2
      stock_strength: [0.25, 0.5]
      count: 3
      seed: 1
algorithms:
  - name: bidirectional_ga
  - name: annealing
  - name: ga
  - name: sampling
stop:
  schedules: 5000
seeds: 5

# Your own algorithm beside two baselines. Running this config runs my_search.py.
name: my-search
instances:
  - generate: {jobs: 30, count: 10, resource_factor: 1.0, resource_strength: 0.2, seed: 1}
algorithms:
  - name: my_search:my_search
    noise: [16.0, 32.0]
  - name: sampling
  - name: bidirectional_ga
stop:
  schedules: 1000
seeds: 3

# The paper's grid on six generated instances: 2,400 runs, and nothing to download.
name: quickstart
instances:
  - generate: {jobs: 30, count: 3, resource_strength: [0.2, 0.5], seed: 1}
algorithms:
  - name: ga
    p_mut: [0.1, 0.3]
    population: [20, 40]
stop:
  iterations: 200
seeds: 100

# Tunes the paper's genetic algorithm on generated instances, and tests the winner on others.
# rcpsp-dist tune configs/tune.yaml
name: tune
instances:
  generate: {jobs: 60, resource_factor: [0.5, 1.0], resource_strength: 0.2, count: 20, seed: 1}
test:
  generate: {jobs: 60, resource_factor: [0.5, 1.0], resource_strength: 0.2, count: 25, seed: 2}
algorithms:
  name: ga
  p_mut: {min: 0, max: 1}
  population: {min: 4, max: 500, log: true}
  decoder: [serial, ordered]
stop: {schedules: 2000}
tune: {runs: 500, seed: 0}

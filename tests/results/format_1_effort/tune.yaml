name: effort
instances: {generate: {jobs: 12, count: 2, resource_strength: 0.2, seed: 1}}
test: {generate: {jobs: 12, count: 1, resource_strength: 0.2, seed: 2}}
algorithms: {name: ga, p_mut: {min: 0.01, max: 0.9}}
stop: {schedules: 100}
seeds: 2
tune: {runs: 24}

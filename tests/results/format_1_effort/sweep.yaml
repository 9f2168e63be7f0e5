name: effort
instances: chain.rcp
algorithms:
  - {name: solver, command: "sh solver.sh {seed}", files: [solver.sh], stop: {seconds: 60}}
  - {name: ga, stop: {schedules: 100}}
seeds: 4

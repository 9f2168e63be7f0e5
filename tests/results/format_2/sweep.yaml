name: both-kinds
instances: [chain.rcp, ample.mm, scarce.mm]
algorithms:
  - name: ga
  - {name: "mine:search", width: [2, 9]}
stop: {schedules: 100}
seeds: 2

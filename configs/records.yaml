# Long runs where new records are likeliest: see docs/records.md. Up to an hour of one core.
# It needs `rcpsp-dist download j120`, or RCPSP_DIST_DATA.
name: records
instances:
  - set: j120
    # Resource factor 0.75 or 1, resource strength 0.1 or 0.2, network complexity 1.5 or 1.8.
    only: ["j120[13][1267]_*"]
algorithms:
  - name: bidirectional_ga
stop:
  schedules: 2_000_000
seeds: [9001]

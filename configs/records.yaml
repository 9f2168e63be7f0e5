# Long runs where new records are likeliest: see docs/records.md. About an hour of one core.
# It needs `rcpsp-dist download j120`, or RCPSP_DIST_DATA.
name: records
instances:
  - set: j120
    # The classes with a resource factor of 0.75 or more, and a resource strength of 0.2 or less.
    only: ["j120[135][1267]_*"]
algorithms:
  - name: bidirectional_ga
stop:
  schedules: 2_000_000
seeds: [9001]

# Long runs where new records are likeliest: see docs/records.md. About an hour of one core.
# It needs `rcpsp-dist download j120`, or RCPSP_DIST_DATA.
name: records
instances:
  - set: j120
    # Resource factor 0.75 or 1, and resource strength 0.1 or 0.2.
    only: ["j120[135][1267]_*"]
algorithms:
  - name: bidirectional_ga
stop:
  schedules: 4_000_000  # in one run, which beats restarts and CP-SAT's windows at equal time
seeds: [9001]

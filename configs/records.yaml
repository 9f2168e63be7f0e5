# Long runs where new records are likeliest: see docs/records.md. A little over an hour of one core.
# It needs `rcpsp-dist download j90 j120`, or RCPSP_DIST_DATA.
name: records
instances:  # the classes with a resource factor of 0.75 or 1, and a resource strength up to 0.2
  - set: j90
    only: [j909_*, j9013_*, j9025_*, j9029_*, j9041_*, j9045_*]
  - set: j120
    only: ["j120[135][1267]_*"]
algorithms:
  - name: bidirectional_ga
stop:
  schedules: 4_000_000  # in one run, which beats restarts and CP-SAT's windows at equal time
seeds: [9001]

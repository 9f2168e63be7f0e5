# Long runs where new records are likeliest: see docs/records.md. About 50 minutes of two cores.
# It needs `rcpsp-dist download MMLIB50 MMLIB100`, or RCPSP_DIST_DATA.
name: multi-mode-records
instances:  # the classes that hold most of the instances with no proved optimum
  - set: MMLIB50
    only: ["J50[7-9]_*", "J501[01]_*", "J504[3-8]_*", "J508[0-4]_*"]
  - set: MMLIB100
    only: ["J100[7-9]_*", "J1001[0-2]_*", J10038_*, "J1004[3-8]_*", "J1005[56]_*", "J1007[49]_*", "J1008[0-4]_*"]
algorithms:
  - name: bidirectional_ga
stop:
  schedules: 5_000_000
seeds: [9001, 9002]

# Long runs on MMLIB, where new records are likeliest: see docs/records.md.
# It needs `rcpsp-dist download MMLIB50 MMLIB100`, or RCPSP_DIST_DATA.
name: multi-mode-records
instances:
  - set: MMLIB50
  - set: MMLIB100
algorithms:
  - name: bidirectional_ga
stop:
  schedules: 500_000
seeds: [9001]

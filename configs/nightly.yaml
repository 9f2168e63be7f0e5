# A regression check to run every night: scripts/nightly gives it a folder a night, and compares
# that with the last good night. It needs no download.
name: nightly

instances:
  - generate:
      jobs: [30, 60, 120]
      resource_factor: [0.5, 1.0]
      resource_strength: [0.2, 0.5]
      count: 5
      seed: 1

algorithms:
  - name: ga
  - name: bidirectional_ga

# Limits in schedules, not seconds, so that a busy machine changes no makespan.
stop:
  schedules: [5000, 50000]

seeds: 30

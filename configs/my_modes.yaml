# Two multi-mode searches of your own beside ours.
# Running this config runs my_modes.py and my_modes_compiled.py.
name: my-modes
instances:
  - generate: {jobs: 30, count: 8, modes: 3, stocks: 2, seed: 1}
algorithms:
  - name: my_modes:climb
  - name: my_modes_compiled:evolve
  - name: bidirectional_ga
stop:
  schedules: 1000

# An experiment runs every instance with every setting and every seed.
# Run it again after a crash or an edit, and only the missing runs are made.

name: NAME  # results go to outputs/<name>

instances:
  # Made on the spot, in the manner of PSPLIB. `count` is for each combination of values.
  - generate: {jobs: 30, resource_strength: [0.2, 0.5], count: 2, seed: 1}
  # Multi-mode, with nonrenewable resources.
  # - generate: {jobs: 30, modes: 3, stocks: 2}
  # Your own: a file, folder, glob or archive, relative to this file.
  # - data/*.sm
  # A PSPLIB set with its best known makespans, after `rcpsp-dist download j30`.
  # - set: j30
  #   only: [j301_*, j3013_1]

# A CSV table with the columns `instance` and `best_known`, for your own instances.
# best_known: best_known.csv

algorithms:
  - name: ga
    p_mut: [0.1, 0.3]  # a list is an axis of the grid
    population: [20, 40]
  # - name: bidirectional_ga
  #   stop: {schedules: 1000}  # replaces the stop below

stop:
  schedules: 5000  # any of iterations, schedules and seconds; the first one reached ends a run
  # target: best_known  # also stop on reaching this makespan

seeds: 10  # seeds 0 to 9, or a list

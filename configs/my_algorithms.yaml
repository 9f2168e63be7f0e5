# A compiled search and a program of your own, at equal time beside the default search.
# Running this config runs my_compiled.py and my_program.py.
name: my-algorithms
instances:
  - generate: {jobs: 30, count: 8, resource_factor: 1.0, resource_strength: 0.2, seed: 1}
algorithms:
  - name: my_compiled:evolve
  - name: my_program
    command: python3 my_program.py {instance} {seed}
    files: [my_program.py]
    input: rcp
  - name: bidirectional_ga
stop:
  seconds: 0.5

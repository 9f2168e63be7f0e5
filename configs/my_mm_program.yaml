# A multi-mode program of your own, at equal time beside two of our searches.
# Running this config runs my_mm_program.py.
name: my-mm-program
instances:
  - generate: {jobs: 20, modes: 3, stocks: 2, count: 6, seed: 1}
algorithms:
  - name: my_mm_program
    command: python3 my_mm_program.py {instance} {seed}
    files: [my_mm_program.py]
  - name: bidirectional_ga
  - name: sampling
stop:
  seconds: 0.5
